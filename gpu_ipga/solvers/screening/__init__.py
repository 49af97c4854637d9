"""Every loss of one, two or three elements."""
