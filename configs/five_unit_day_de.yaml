# 24 hours with ramp limits between them. The settings are ours.
case: five_unit_day
objective: emission
algorithm: de
budget: {evaluations: 50000}
seeds: 10
