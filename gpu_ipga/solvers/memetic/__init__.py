"""The memetic solver. Start with `evolve` in `search.py`."""
