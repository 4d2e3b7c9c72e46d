# Ragunathan and Ramadoss 2024, Table 4.
case: forty_unit
objective: {kind: combined, penalty: per-unit, ratio: max-max}
algorithm:
  name: gjo
  population: 100
  levy: printed  # eq. 17
budget: {iterations: 500}
seeds: 30
