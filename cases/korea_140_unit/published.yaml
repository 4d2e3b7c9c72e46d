spea_table_9.csv:
  paper: spea
  table: 9
  demand: 49342
  objective: cost
  without: [ramps, zones]
  note: Table 9 mixes results with and without ramps, so rows are judged on the looser version
    unless they fit the full one.
  quoted: [OIWO, KHA, OKHA, 'SSA[21]', SDE, OGWO, GWO, HHO, HHO-AbHC, 'SSA[62]', HSSA, EO, EMA-SS,
    EMA, MTVPSO, DHS, aPSO, haDEPSO]
  columns:
    SSA[21]:
      without: []
spea_table_10.csv:
  paper: spea
  table: 10
  demand: 49342
  objective: cost
  without: [ramps, zones]
  note: Table 9 mixes results with and without ramps, so rows are judged on the looser version
    unless they fit the full one.
