"""The exact solver, which proves a set optimal by branch and bound."""
