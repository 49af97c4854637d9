"""What each `task` does, one to a file. `table.py` lists them."""
