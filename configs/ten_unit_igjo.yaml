# Ragunathan and Ramadoss 2024, Tables 2 and 3.
case: ten_unit
objective: {kind: combined, penalty: per-unit, ratio: max-max}
algorithm:
  name: igjo
  population: 100
  jumping_rate: 0.4
  levy: printed  # eq. 17
budget: {iterations: 500}
seeds: 30
expect: {min: 216031.3, mean: 216034.7245}  # the paper's figures
