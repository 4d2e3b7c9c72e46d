gwo_pso_table_2.csv:
  paper: gwo-pso
  table: 2
  demand: 700
  objective: cost
  columns:
    SA: {case: six_unit_high_loss}
    SOS:
      case: six_unit_high_loss
      shares: nothing
      note: 'It was made with another loss matrix: this case''s, with one sign flipped.'
    MO-ARQIEA:
      case: six_unit_high_loss
      shares: nothing
      note: It was made with another loss matrix, which has not been identified.
    MPSO:
      algorithm: mpso
      config: six_unit_mpso
      note: The costs of MPSO and GWO-PSO appear to be swapped.
    GWO-PSO:
      algorithm: gwo-pso
      config: six_unit_gwo_pso
      beats: {MPSO: mpso}
      note: The costs of MPSO and GWO-PSO appear to be swapped.
gwo_pso_table_3.csv:
  paper: gwo-pso
  table: 3
  demand: 700
  objective: emission
  columns:
    SA: {case: six_unit_high_loss}
    SOS:
      case: six_unit_high_loss
      shares: nothing
      note: 'It was made with another loss matrix: this case''s, with one sign flipped.'
    MO-ARQIEA:
      case: six_unit_high_loss
      shares: nothing
      note: It was made with another loss matrix, which has not been identified.
    MPSO:
      algorithm: mpso
      config: six_unit_mpso
    GWO-PSO:
      algorithm: gwo-pso
      config: six_unit_gwo_pso
      beats: {MPSO: mpso}
gwo_pso_table_4.csv:
  paper: gwo-pso
  table: 4
  demand: 700
  objective: combined
  columns:
    SA: {case: six_unit_high_loss}
    SOS:
      case: six_unit_high_loss
      shares: nothing
      note: 'It was made with another loss matrix: this case''s, with one sign flipped.'
    ABC:
      case: six_unit_high_loss
      shares: nothing
      note: 'It was made with another loss matrix: this case''s, with one sign flipped.'
    MPSO:
      algorithm: mpso
      config: six_unit_mpso
    GWO-PSO:
      algorithm: gwo-pso
      config: six_unit_gwo_pso
      beats: {MPSO: mpso}
gwo_pso_table_5.csv:
  paper: gwo-pso
  table: 5
  demand: 900
  objective: cost
  columns:
    SA: {case: six_unit_high_loss}
    SOS:
      case: six_unit_high_loss
      shares: nothing
      note: 'It was made with another loss matrix: this case''s, with one sign flipped.'
    ABC:
      case: six_unit_high_loss
      shares: nothing
      note: 'It was made with another loss matrix: this case''s, with one sign flipped.'
    MPSO:
      algorithm: mpso
      config: six_unit_mpso
    GWO-PSO:
      algorithm: gwo-pso
      config: six_unit_gwo_pso
      beats: {MPSO: mpso}
gwo_pso_table_6.csv:
  paper: gwo-pso
  table: 6
  demand: 900
  objective: emission
  columns:
    SA: {case: six_unit_high_loss}
    SOS:
      case: six_unit_high_loss
      shares: nothing
      note: 'It was made with another loss matrix: this case''s, with one sign flipped.'
    MPSO:
      algorithm: mpso
      config: six_unit_mpso
    GWO-PSO:
      algorithm: gwo-pso
      config: six_unit_gwo_pso
      beats: {MPSO: mpso}
gwo_pso_table_7.csv:
  paper: gwo-pso
  table: 7
  demand: 900
  objective: combined
  columns:
    SA: {case: six_unit_high_loss}
    SOS:
      case: six_unit_high_loss
      shares: nothing
      note: 'It was made with another loss matrix: this case''s, with one sign flipped.'
    MPSO:
      algorithm: mpso
      config: six_unit_mpso
    GWO-PSO:
      algorithm: gwo-pso
      config: six_unit_gwo_pso
      beats: {MPSO: mpso}
