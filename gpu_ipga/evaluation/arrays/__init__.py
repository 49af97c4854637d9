"""The array back ends: one code for NumPy and CuPy."""
