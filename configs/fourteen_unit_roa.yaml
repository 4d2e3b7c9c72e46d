# Yousefi et al. 2024, Table 8.
case: fourteen_unit
objective: {kind: combined, penalty: interpolated}  # ours: the one that fits Table 4
algorithm: {name: roa, first_radius: random}  # the values are ours: the paper gives none
budget: {evaluations: 50000}  # ours
seeds: 30  # ours
