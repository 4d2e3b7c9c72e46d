# Al-Kubragyi et al., Table 8. The curves are a surrogate, so the paper's figures do not compare.
case: iraqi_grid
objective: [cost, emission, {kind: combined, penalty: per-unit}]
algorithm:
  name: gwo-pso
  population: 50  # ours
  alpha_pull: 1.8
  beta_pull: 0.2
budget: {iterations: 100}
seeds: 30  # ours
