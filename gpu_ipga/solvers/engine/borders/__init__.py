"""Fast annealing of the borders between clusters, where links do not count."""
