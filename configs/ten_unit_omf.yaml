# Zaoui and Belmadani 2022, Tables 7 and 8.
case: ten_unit
objective:
  - cost
  - emission
  - {kind: combined, penalty: system}  # inferred from the paper's totals
algorithm: omf  # its parameters are ours: the paper's Table 2 is lost from our copy
budget: {evaluations: 1000000}  # ours, and generous: the paper gives none
seeds: 30
