"""The paper's baselines, by centrality, and the field's adaptive ones."""
