"""The search for an order of all removable nodes with the least area under its curve."""
