case: my_case                 # a path relative to this file, or a built-in name
objective: combined           # or cost, or emission
algorithm:                    # a list makes a grid
  - name: my_algorithm.py:search
    population: 30
  - de
  - random
budget: {evaluations: 10000}
seeds: 10
# expect: {mean: 39490}       # exit with status 1 if a setting's mean is above this
