# Banerjee and Sarkar 2018, Table II.
case: ten_unit
# The paper gives no weight. This is ours: of those tried, the one whose optimum is nearest to the
# paper's dispatch.
objective: {kind: combined, penalty: 1, weight: 0.1}
algorithm:
  name: mjoa
  population: 50  # ours
  r3: candidate  # the one reading that explains the paper's results
  total: previous
budget: {iterations: 100}
seeds: 30  # ours
