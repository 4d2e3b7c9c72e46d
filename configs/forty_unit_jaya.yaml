# Ours: plain Jaya at the settings of Banerjee and Sarkar 2018, Table IV.
case: forty_unit
# The paper gives no weight. This is ours: of those tried, the one whose optimum is nearest to the
# paper's dispatch.
objective: {kind: combined, penalty: 1, weight: 0.95}
algorithm:
  name: jaya
  population: 50  # ours
budget: {iterations: 2000}  # ours: as for mjoa
seeds: 30  # ours
