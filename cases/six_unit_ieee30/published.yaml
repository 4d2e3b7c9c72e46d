roa_table_6.csv:
  paper: roa
  table: 6
  demand: 283.4
  case: six_unit_ieee30_ac
  note: The table prints no total, so its objective cannot be recovered.
  columns:
    MHBA:
      note: Both differences vanish if its digits were cut off rather than rounded.
    FSBF:
      note: A gap this small may come from other network data or voltage set points.
    NSBF:
      note: A gap this small may come from other network data or voltage set points.
    ROA: {algorithm: roa, config: six_unit_ieee30_ac_roa}
