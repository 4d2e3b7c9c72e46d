# Ragunathan and Ramadoss 2024, Table 5, at the settings of its dispatch experiments.
case: [sphere, schwefel_2_22, rastrigin, griewank]
algorithm:
  - {name: gjo, population: 100, levy: printed}
  - {name: igjo, population: 100, jumping_rate: 0.4, levy: printed}
budget: {iterations: 500}
seeds: 30
