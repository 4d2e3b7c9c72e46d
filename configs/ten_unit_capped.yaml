# The least cost at the emission of Ragunathan and Ramadoss 2024's best dispatch. The rest is ours.
case: ten_unit
objective: {kind: cost, emission_cap: 4276.2232}
algorithm: lshade
budget: {evaluations: 50000}
seeds: 30
