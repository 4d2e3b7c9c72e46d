# Ours: the method of Yousefi et al. 2024 on a system without emission data.
case: nineteen_unit
objective: cost
algorithm: roa  # its parameters are ours: the paper gives none
budget: {evaluations: 50000}  # ours
seeds: 30  # ours
