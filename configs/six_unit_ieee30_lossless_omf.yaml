# Zaoui and Belmadani 2022, Tables 3 and 5.
case: six_unit_ieee30_lossless
objective:
  - cost
  - emission
  - {kind: combined, penalty: 1637.1563, weight: 0.5}  # inferred from the paper's totals
algorithm: omf  # its parameters are ours: the paper's Table 2 is lost from our copy
budget: {evaluations: 1000000}  # ours, and generous: the paper gives none
seeds: 30
