"""Layouts, charts and drawings, from a network and plain arrays."""
