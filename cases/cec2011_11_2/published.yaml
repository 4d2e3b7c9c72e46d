mohamed_table_24.csv:
  paper: mohamed
  table: 24
  objective: cost
  note: At 150,000 evaluations, to three digits. Read in the copy of MostafaMassoud/DT-GSK.
dt_gsk_runs.csv:
  paper: dt-gsk
  table: runs
  source: The DT-GSK repository 2026, not peer-reviewed
  objective: cost
  note: At 150,000 evaluations.
van_hoorebeeck_table_3.csv:
  paper: van-hoorebeeck
  table: 3
  objective: cost
  shares: nothing
  note: Their model adds a loss matrix that is not here, and a spinning reserve of 3.5%.
  quoted: [BBOSB, TSMILP, MILP-IPM]
van_hoorebeeck_thesis.csv:
  paper: van-hoorebeeck
  table: 3.2
  source: Van Hoorebeeck 2022 (thesis), Table 3.2
  objective: cost
  schedule: {label: best known, cost: "1016276"}
  note: It is a schedule of the dispatch problem, and was not scored with the penalties.
