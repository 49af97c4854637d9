"""Tables of edges and nodes, and the evidence on what their columns mean."""
