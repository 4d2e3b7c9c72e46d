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
