roa_table_6.csv:
  paper: roa
  table: 6
  demand: 283.4
  case: six_unit_ieee30_ac
  note: The table prints no total, so its objective cannot be recovered.
  columns:
    ROA: {algorithm: roa, config: six_unit_ieee30_ac_roa}
