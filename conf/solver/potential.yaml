name: potential
