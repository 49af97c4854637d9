"""The paper's genetic algorithm, with and without priors."""
