"""The front: the best set for each cost and each number of nodes."""
