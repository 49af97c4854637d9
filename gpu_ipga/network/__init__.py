"""The graph as arrays, what can fail in it, what is counted on it, and its generators."""
