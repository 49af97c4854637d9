"""Searches for the most damaging set."""
