"""The experiments of the paper's Section 4."""
