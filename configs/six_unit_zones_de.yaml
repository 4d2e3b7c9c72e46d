# Prohibited zones and ramp limits. At 1100 MW they bind. The settings are ours.
case: six_unit_zones
demand: [1263, 1100]
objective: cost
algorithm: de
budget: {evaluations: 50000}
seeds: 30
