"""Fast annealing of the borders between clusters, for instances in which routes do not count."""
