"""One report on a network, from the other analyses and their searches."""
