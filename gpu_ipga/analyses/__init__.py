"""The questions that users ask of a problem, one to a file."""
