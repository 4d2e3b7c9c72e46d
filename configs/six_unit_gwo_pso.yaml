# Al-Kubragyi et al., Tables 2 to 7.
case: six_unit
demand: [700, 900]
objective: [cost, emission, {kind: combined, penalty: per-unit}]
algorithm:
  name: gwo-pso
  population: 50  # ours
  alpha_pull: 1.8
  beta_pull: 0.2
budget: {iterations: 100}
seeds: 30  # ours
