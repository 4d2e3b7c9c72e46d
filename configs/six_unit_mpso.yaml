# Al-Kubragyi et al., Tables 2 to 7.
case: six_unit
demand: [700, 900]
objective: [cost, emission, {kind: combined, penalty: per-unit}]
algorithm:
  name: mpso  # of its parameters, the paper gives only c1 and c2 at the start
  population: 50  # ours
budget: {iterations: 100}
seeds: 30  # ours
