name: ga
population: 100
generations: 500
crossover: 0.8
mutation: 0.3
stall: null
