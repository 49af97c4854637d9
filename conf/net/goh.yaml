# A generated network whose four layers have a power law of degrees (Goh, Kahng and Kim).
name: goh
seed: null
sizes: [50, 40, 30, 30]
scale: 1
p_between: 0.03
beta: 2.3
mean_degree: 6
