# Al-Kubragyi et al., Table 8. The curves are a surrogate, so the paper's figures do not compare.
case: iraqi_grid
objective: [cost, emission, {kind: combined, penalty: per-unit}]
algorithm:
  name: mpso  # of its parameters, the paper gives only c1 and c2 at the start
  population: 50  # ours
budget: {iterations: 100}
seeds: 30  # ours
