omf_table_3.csv:
  paper: omf
  table: 3
  demand: 283.4
  algorithm: omf
  config: six_unit_ieee30_lossless_omf
  note: Outputs are printed per unit on 100 MVA.
  columns:
    ELD: {label: OMF, objective: cost}
    EMD: {label: OMF, objective: emission}
    CEED: {label: OMF, objective: {kind: combined, penalty: 1637.1563, weight: 0.5}}
omf_table_5.csv:
  paper: omf
  table: 5
  trials: 30
  demand: 283.4
  algorithm: omf
  config: six_unit_ieee30_lossless_omf
  columns:
    ELD: {label: OMF, objective: cost}
    EMD: {label: OMF, objective: emission}
    CEED: {label: OMF, objective: {kind: combined, penalty: 1637.1563, weight: 0.5}}
