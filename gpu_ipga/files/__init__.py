"""Readers and writers of networks. Start with `reading.py`."""
