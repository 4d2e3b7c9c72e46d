igjo_table_2.csv:
  paper: igjo
  table: 2
  demand: 10500
  objective: combined
  algorithm: igjo
  config: igjo_grid
  note: >-
    Our reruns draw the Levy flight as eq. 17 prints it. The flight of GJO's public code, which the
    authors may have used, gives lower means here: it is levy=normal, the default outside these configs.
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
igjo_table_4.csv:
  paper: igjo
  table: 4
  demand: 10500
  objective: combined
  columns:
    GJO: {algorithm: gjo, config: forty_unit_gjo}
    IGJO: {algorithm: igjo, config: forty_unit_igjo, beats: {GJO: gjo}}
mjoa_table_iv.csv:
  paper: mjoa
  table: IV
  demand: 10500
  note: The paper does not give the weight of its objective.
  columns:
    TLBO: {algorithm: tlbo, config: forty_unit_tlbo}
    MJOT:
      algorithm: mjoa
      config: forty_unit_mjoa
      label: MJOA
      beats: {TLBO: tlbo}
      note: The column is headed MJOT.
omf_table_9.csv:
  paper: omf
  table: 9
  demand: 10500
  algorithm: omf
  config: forty_unit_omf
  note: >-
    The paper's three fuel costs come out to within 0.05 if the quadratic cost of unit 30
    is 0.00114 instead of 0.0114, so a mistyped coefficient is the likely cause.
  columns:
    ELD: {label: OMF, objective: cost}
    EMD: {label: OMF, objective: emission}
    CEED: {label: OMF, objective: {kind: combined, penalty: system, weight: 0.5}}
omf_table_10_cost.csv:
  paper: omf
  table: 10
  demand: 10500
  objective: cost
  columns:
    CBA: {case: forty_unit_sinha}
    MSSA: {case: forty_unit_sinha}
    CE-SQP: {case: forty_unit_sinha}
    QPSO: {case: forty_unit_sinha}
    DE: {case: forty_unit_sinha}
    SMA: {case: forty_unit_sinha}
    OMF:
      note: 'See Table 9: a mistyped coefficient is the likely cause.'
omf_table_10_emission.csv:
  paper: omf
  table: 10
  demand: 10500
  objective: emission
omf_table_10_compromise.csv:
  paper: omf
  table: 10
  demand: 10500
  columns:
    OMF:
      objective: {kind: combined, penalty: system, weight: 0.5}
      note: 'See Table 9: a mistyped coefficient is the likely cause.'
omf_table_11.csv:
  paper: omf
  table: 11
  trials: 30
  demand: 10500
  algorithm: omf
  config: forty_unit_omf
  columns:
    ELD:
      label: OMF
      objective: cost
      note: 'See Table 9: a mistyped coefficient is the likely cause.'
    EMD: {label: OMF, objective: emission}
    CEED:
      label: OMF
      objective: {kind: combined, penalty: system, weight: 0.5}
      note: 'See Table 9: a mistyped coefficient is the likely cause.'
roa_table_7.csv:
  paper: roa
  table: 7
  demand: 10500
  note: The table prints no total, so its objective cannot be recovered.
  columns:
    NSGA-II:
      note: >-
        Some cells differ from this column as other papers print it, which suggests slips
        in copying.
    SPEA-2:
      note: >-
        Some cells differ from this column as other papers print it, which suggests slips
        in copying.
    GSA: {damaged: true}
    MABC (first): {damaged: true}
    MABC (second):
      note: >-
        Some cells differ from this column as other papers print it, which suggests slips
        in copying.
    KKO:
      note: Unit 25 may be a misprint of 491.259.
    ROA: {algorithm: roa, config: forty_unit_roa}
