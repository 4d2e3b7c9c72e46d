spea_table_7.csv:
  paper: spea
  table: 7
  demand: 10500
  objective: cost
  quoted: [Jaya, ESCSDO10, HGS, HSSA, QOPO, PPSO, ESNS, GBO]
spea_table_8.csv:
  paper: spea
  table: 8
  demand: 10500
  objective: cost
  quoted: [IA-EDP, Jaya, Jaya-M, Jaya-SM, Jaya-SML, MABC, SGO, MSGO, PARPSO, ESCSDO10, HGS, SDO,
    ESNS, SNS, GBO, GWO, RUN, HHO, HHO-AbHC, EBWO, BWO, ISMA, SMA, 'PPSO[50]', SSA, MPA, PPSO,
    HBB-BC, CSA, PSO-CGSA, KHA-IV, IODPSO-G, IODPSO-L, C-GRASP-SaDE, CBA]
