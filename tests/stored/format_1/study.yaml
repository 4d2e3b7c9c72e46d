case: [plant, six_unit_ieee30_rated, sphere_shifted]
algorithm: {name: "guess.py:search", population: 3}
budget: {evaluations: 100, iterations: 1}
seeds: [0, 1, 5]
