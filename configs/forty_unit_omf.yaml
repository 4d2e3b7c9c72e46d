# Zaoui and Belmadani 2022, Tables 9 to 11.
case: forty_unit
objective:
  - cost
  - emission
  - {kind: combined, penalty: system, weight: 0.5}  # inferred from the paper's totals
algorithm: omf  # its parameters are ours: the paper's Table 2 is lost from our copy
budget: {evaluations: 1000000}  # ours, and generous: the paper gives none
seeds: 30
