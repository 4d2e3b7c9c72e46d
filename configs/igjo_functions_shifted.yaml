# Ours: igjo_functions with each optimum moved away from the origin.
case: [sphere_shifted, schwefel_2_22_shifted, rastrigin_shifted, griewank_shifted]
algorithm:
  - {name: gjo, population: 100, levy: printed}
  - {name: igjo, population: 100, jumping_rate: 0.4, levy: printed}
budget: {iterations: 500}
seeds: 30
