"""Readers and writers of networks. `formats.py` lists them."""
