"""A problem as the solvers and back ends see it: arrays, with no names and no defaults."""
