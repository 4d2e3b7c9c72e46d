case: ten_unit
algorithm: {name: exec, command: [./climb], label: climb}
budget: {evaluations: 5000}
seeds: 5
