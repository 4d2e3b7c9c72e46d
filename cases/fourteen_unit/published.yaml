roa_table_8.csv:
  paper: roa
  table: 8
  demand: 950
  shares: curves
  note: >-
    The table prints no total, so its objective cannot be recovered. Its row G15 is read as
    the loss, and each column is balanced against its own printed loss.
  columns:
    CSAISA:
      note: Every figure comes out as printed if unit 10 is 98.1409 instead of 87.1409.
    ISA: {damaged: true}
    HSA:
      note: Unit 11 may be a misprint of 61.9233.
    ROA: {algorithm: roa, config: fourteen_unit_roa}
