"""The array back ends, which run the same code on NumPy and on CuPy."""
