name: memetic
population: 12
effort: null
