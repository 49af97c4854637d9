"""Screening, which tries every loss of one, two or three elements."""
