# The defaults of the keys that tasks share. `gpu-ipga --help` lists every key. A key that belongs
# to one task has its default in that task's declaration, in gpu_ipga/cli/tasks.
defaults:
  - _self_
  - net: goh
  - solver: auto
  - study: paper

task: solve

# assume=plain changes the defaults of gamma, rho, L, at_most and cost_factors.
assume: paper
gamma: 1
rho: 0.3
budget: null
L: 10
at_most: false
alpha: null
cost_factors: {O: 1.0, P: 1.4, D: 1.6, A: 1.1}
protected: []
connectivity: largest
links: null
directed: false
fail: nodes
sources: null

start: null
solvers: [ipga, memetic, degree, betweenness, eigenvector, closeness, potential]

backend: auto
device: 0
literal: false
threads: null
seed: 0
time_limit: null
scheduler: null

out: null
overwrite: false
report: true
title: null
checkpoint_seconds: 10
