igjo_table_2.csv:
  paper: igjo
  table: 2
  demand: 2000
  objective: combined
  algorithm: igjo
  config: igjo_grid
  columns:
    IGJO N=50 Jr=0.2: {label: IGJO, parameters: {population: 50, jumping_rate: 0.2}}
    IGJO N=75 Jr=0.2: {label: IGJO, parameters: {population: 75, jumping_rate: 0.2}}
    IGJO N=100 Jr=0.2: {label: IGJO, parameters: {population: 100, jumping_rate: 0.2}}
    IGJO N=50 Jr=0.4: {label: IGJO, parameters: {population: 50, jumping_rate: 0.4}}
    IGJO N=75 Jr=0.4: {label: IGJO, parameters: {population: 75, jumping_rate: 0.4}}
    IGJO N=100 Jr=0.4: {label: IGJO, parameters: {population: 100, jumping_rate: 0.4}}
    IGJO N=50 Jr=0.6: {label: IGJO, parameters: {population: 50, jumping_rate: 0.6}}
    IGJO N=75 Jr=0.6: {label: IGJO, parameters: {population: 75, jumping_rate: 0.6}}
    IGJO N=100 Jr=0.6: {label: IGJO, parameters: {population: 100, jumping_rate: 0.6}}
igjo_table_3.csv:
  paper: igjo
  table: 3
  demand: 2000
  objective: combined
  columns:
    GJO:
      algorithm: gjo
      config: ten_unit_gjo
      note: Its printed fuel cost and emission cost add up to the recomputed total.
    IGJO: {algorithm: igjo, config: ten_unit_igjo, beats: {GJO: gjo}}
mjoa_table_ii.csv:
  paper: mjoa
  table: II
  demand: 2000
  note: The paper does not give the weight of its objective.
  columns:
    TLBO: {algorithm: tlbo, config: ten_unit_tlbo}
    JOA: {algorithm: jaya, config: ten_unit_jaya}
    MJOA: {algorithm: mjoa, config: ten_unit_mjoa, beats: {TLBO: tlbo, JOA: jaya}}
omf_table_7_cost.csv:
  paper: omf
  table: 7
  demand: 2000
  objective: cost
  columns:
    OMF:
      beats: {DE: de, TLBO: tlbo}
      algorithm: omf
      config: ten_unit_omf
      note: Table 6, which has the dispatch, is missing from our copy of the paper.
omf_table_7_emission.csv:
  paper: omf
  table: 7
  demand: 2000
  objective: emission
  columns:
    DE:
      note: The paper notes that this row's dispatch gives 3932.417288.
    OMF:
      algorithm: omf
      config: ten_unit_omf
      note: Table 6, which has the dispatch, is missing from our copy of the paper.
omf_table_7_compromise.csv:
  paper: omf
  table: 7
  demand: 2000
  columns:
    WOA: {objective: {kind: combined, penalty: system}}
    OMF:
      algorithm: omf
      config: ten_unit_omf
      objective: {kind: combined, penalty: system}
      note: >-
        The paper's own figures imply a penalty factor of 52.018, where its rule gives 52.039.
omf_table_8.csv:
  paper: omf
  table: 8
  trials: 30
  demand: 2000
  algorithm: omf
  config: ten_unit_omf
  note: >-
    Our copy of this table has lost its header and its cost row. The columns are read in the
    order of Tables 5 and 11.
  columns:
    EMD: {label: OMF, objective: emission}
    CEED:
      label: OMF
      objective: {kind: combined, penalty: system}
      note: >-
        The paper's own figures imply a penalty factor of 52.018, where its rule gives 52.039.
roa_table_5.csv:
  paper: roa
  table: 5
  demand: 2000
  note: The table prints no total, so its objective cannot be recovered.
  columns:
    SPEA-2: {damaged: true}
    GSA: {damaged: true}
    PSO: {damaged: true}
    EMOC: {damaged: true}
    LFA: {damaged: true}
    KKO: {damaged: true}
    ROA: {algorithm: roa, config: ten_unit_roa, damaged: true, beats: {GSA: gsa, PSO: pso}}
spea_table_2.csv:
  paper: spea
  table: 2
  demand: 2000
  objective: cost
  quoted: [SGO, MSGO, GNDO, Ch-JAYA]
  columns:
    MSGO: {note: Its cost lacks a digit. Table 3 has 111497.6301.}
spea_table_3.csv:
  paper: spea
  table: 3
  demand: 2000
  objective: cost
  quoted: [MSGO, SGO, HHO, JS, QOPO]
