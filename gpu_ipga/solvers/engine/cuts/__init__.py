"""Vertex separators by maximum flow, and sets that are assembled from them."""
