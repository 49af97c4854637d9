# The paper's experiments with fewer networks and coarser grids.
defaults:
  - paper
  - _self_

networks: 6
L: [1, 4, 8, 12, 16, 20]
gammas: [0, 0.5, 1, 1.5, 2]
rhos: [0.1, 0.3, 0.5, 0.7, 0.9]
runtime_generations: [100, 500, 1000]
