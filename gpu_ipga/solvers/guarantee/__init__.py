"""A guarantee: an R that no set within the limits exceeds."""
