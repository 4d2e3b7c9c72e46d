van_hoorebeeck_table_2.csv:
  paper: van-hoorebeeck
  table: 2
  objective: cost
  note: Their model adds a spinning reserve of 5%, which can only raise the cost.
  quoted: [BBOSB, HIGA, ICA, MILP-IPM]
  columns:
    BBOSB: {note: The paper notes that this schedule misses the balance by 0.01 MW.}
