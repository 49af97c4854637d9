name: adaptive_degree
