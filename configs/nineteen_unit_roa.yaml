# Ours, not an experiment of Yousefi et al. 2024: the system of their Table 8 is fourteen_unit.
case: nineteen_unit
objective: cost
algorithm: {name: roa, first_radius: random}  # the values are ours: the paper gives none
budget: {evaluations: 50000}  # ours
seeds: 30  # ours
