# The paper's experiments at their full size.
experiments: [solvers, beta, size, law, convergence, runtime]
networks: 100
solvers: [ipga, degree, betweenness, eigenvector, closeness, potential]
models: [er, ba, goh]
L: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
betas: [2.5, 3, 3.5, 4, 4.5, 5]
sizes: [70, 50]
gammas: [0, 0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2]
rhos: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
convergence_L: 18
runtime_generations: [100, 200, 300, 400, 500, 600, 700, 800, 900, 1000]
memetic: false
memetic_effort: 0.05
exact_seconds: 10
scheduler: null
