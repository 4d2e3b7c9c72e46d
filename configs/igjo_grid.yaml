# Ragunathan and Ramadoss 2024, Table 2.
case: [ten_unit, forty_unit]
objective: {kind: combined, penalty: per-unit, ratio: max-max}
algorithm:
  name: igjo
  population: [50, 75, 100]
  jumping_rate: [0.2, 0.4, 0.6]
  levy: printed  # eq. 17
budget: {iterations: 500}
seeds: 30
