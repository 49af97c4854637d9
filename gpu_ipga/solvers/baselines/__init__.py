"""The paper's baselines, by centrality."""
