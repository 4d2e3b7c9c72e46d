biswas_example.csv:
  paper: biswas
  table: code
  source: Biswas et al. 2017, the example in their code
  demand: 283.4
  objective: cost
  note: The code prints no figures for it. The paper's own tables were not consulted.
