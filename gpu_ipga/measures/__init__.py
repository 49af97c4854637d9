"""How connected a network still is, one measure to a file. `catalogue.py` lists them."""
