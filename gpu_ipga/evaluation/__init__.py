"""Batch evaluation of removal masks, on the CPU or a GPU."""
