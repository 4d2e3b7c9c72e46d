# Ours: the method of Al-Kubragyi et al. under line ratings, as in its eq. 10.
case: six_unit_ieee30_rated
objective: cost
algorithm:
  name: gwo-pso
  population: 50  # ours
  alpha_pull: 1.8
  beta_pull: 0.2
budget: {iterations: 100}
seeds: 30  # ours
