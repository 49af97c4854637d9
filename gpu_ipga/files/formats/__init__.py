"""A reader for each graph format. `catalogue.py` lists them."""
