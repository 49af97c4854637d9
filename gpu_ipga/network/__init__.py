"""The graph as arrays, its generators and its files."""
