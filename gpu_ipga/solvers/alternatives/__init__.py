"""Several bad sets that really differ, and are not one cut moved by a step."""
