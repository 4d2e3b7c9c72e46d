gwo_pso_table_8.csv:
  paper: gwo-pso
  table: 8
  demand: 5297.855
  shares: nothing
  note: It was made with the plants' real curves, which the paper does not print.
  columns:
    MPSO cost: {label: MPSO, objective: cost, algorithm: mpso, config: iraqi_grid_mpso}
    GWO-PSO cost: {label: GWO-PSO, objective: cost, algorithm: gwo-pso, config: iraqi_grid_gwo_pso}
    MPSO emission: {label: MPSO, objective: emission, algorithm: mpso, config: iraqi_grid_mpso}
    GWO-PSO emission: {label: GWO-PSO, objective: emission, algorithm: gwo-pso, config: iraqi_grid_gwo_pso}
    MPSO combined: {label: MPSO, objective: combined, algorithm: mpso, config: iraqi_grid_mpso}
    GWO-PSO combined: {label: GWO-PSO, objective: combined, algorithm: gwo-pso, config: iraqi_grid_gwo_pso}
