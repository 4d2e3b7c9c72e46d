igjo_table_5.csv:
  paper: igjo
  table: 5
  objective: {}
  trials: 30
  config: igjo_functions
  columns:
    GJO: {algorithm: gjo}
    IGJO: {algorithm: igjo, beats: {GJO: gjo}}
