case: [plant, six_unit_ieee30_rated]
algorithm: {name: "guess.py:search", population: 3, label: Guess}
constraints: [repair, {kind: penalty, factor: 100}]
budget: {evaluations: 100, iterations: 1}
seeds: [0, 5]
