"""The paper's node types: obtain, process, decide and act."""

TYPES = "OPDA"
UNTYPED = -1
