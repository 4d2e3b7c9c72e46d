# Yousefi et al. 2024, Table 4.
case: three_unit
objective: {kind: combined, penalty: interpolated}  # inferred from the table's totals
algorithm: {name: roa, first_radius: random}  # the values are ours: the paper gives none
budget: {evaluations: 50000}  # ours
seeds: 30  # ours
