# A generated network whose four layers grow by preferential attachment (Barabasi and Albert).
name: ba
seed: null
sizes: [50, 40, 30, 30]
scale: 1
p_between: 0.03
m0: 5
m: 3
