name: collective_influence
