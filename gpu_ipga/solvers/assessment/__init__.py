"""The searches of an assessment, which share every bad set that one of them finds."""
