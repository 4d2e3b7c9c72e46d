spea_table_11.csv:
  paper: spea
  table: 11
  demand: 43200
  objective: cost
  quoted: [OIWO, ED-DE, CGA-MU, IGA-MU, ORCCRO, BBO, DE/BBO]
spea_table_12.csv:
  paper: spea
  table: 12
  demand: 43200
  objective: cost
