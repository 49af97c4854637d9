"""The local search, cuts and borders on which the searches are built."""
