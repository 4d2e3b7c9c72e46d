roa_table_4.csv:
  paper: roa
  table: 4
  demand: 500
  objective: {kind: combined, penalty: interpolated}
  columns:
    MSFLA:
      note: The total may be a misprint of 39209.81.
    ROA: {algorithm: roa, config: three_unit_roa, beats: {GA: ga, PSO: pso}}
