"""Each task's declaration, one to a file, and `table.py`, which lists them.

`--help` loads them all. So they import an analysis or a result only inside a function.
"""
