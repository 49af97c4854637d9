# A generated network whose four layers are random graphs (Erdos and Renyi).
name: er
seed: null
sizes: [50, 40, 30, 30]
scale: 1
p_between: 0.03
p_within: [0.02, 0.05, 0.05, 0.03]
