# Ours: the method of Yousefi et al. 2024 under line ratings.
case: six_unit_ieee30_rated
objective: cost
algorithm: {name: roa, first_radius: random}  # the values are ours: the paper gives none
budget: {evaluations: 50000}  # ours
seeds: 30  # ours
