spea_table_5.csv:
  paper: spea
  table: 5
  demand: 2630
  objective: cost
  note: The paper's own rows ignore the ramps, and it gives unit 12 other zones (30-55, 65-75).
    HGS, GBO, RUN, GWO and SCA-bHC have the losses of the CEC 2011 copy of this system, and EO-SCA
    may have too, so each is balanced against its printed loss.
  quoted: [Jaya-SM, HGS, GBO, RUN, GWO, SCA-bHC, EO-SCA]
  columns:
    MRFO: {without: [ramps, zones]}
    OMRFO: {without: [ramps, zones]}
    QMRFO: {without: [ramps, zones]}
    JQMRFO: {without: [ramps, zones]}
    JOMRFO: {without: [ramps, zones]}
    HGS: {shares: curves}
    GBO: {shares: curves}
    RUN: {shares: curves}
    GWO: {shares: curves}
    SCA-bHC: {shares: curves}
    EO-SCA: {shares: curves}
spea_table_6.csv:
  paper: spea
  table: 6
  demand: 2630
  objective: cost
  note: 'The table mixes versions of this system: with or without ramps, and with the losses of
    the CEC 2011 copy. A row that may be of another version is judged on the loosest.'
  quoted: [EO, PSOSIF, IA_EDP, EMA, MPSO-GA, Jaya, Jaya-M, Jaya-SM, Jaya-SML, ESCSDO10, HGS, SDO,
    GBO, RUN, ESNS, SNS, GWO, EO-SCA, FA, EPSO, GABC, TLBO, GAAPI, TS, DSPSO-TS, CSO, CCSO, HHO,
    HHO-AbHC, SCA-bHC]
  columns:
    MRFO: {without: [ramps]}
    OMRFO: {without: [ramps]}
    QMRFO:
      without: [ramps]
      note: Its best may be a misprint of 32575.54276, as in Table 5.
    JQMRFO: {without: [ramps]}
    JOMRFO: {without: [ramps]}
    EO: {without: [ramps]}
    IA_EDP: {without: [ramps]}
    MPSO-GA: {without: [ramps]}
    ESCSDO10: {without: [ramps]}
    HGS: {without: [ramps]}
    SDO: {without: [ramps]}
    GBO: {without: [ramps]}
    RUN: {without: [ramps]}
    ESNS: {without: [ramps]}
    GWO: {without: [ramps]}
    EO-SCA: {without: [ramps]}
    TLBO: {without: [ramps]}
    HHO-AbHC: {without: [ramps]}
    SCA-bHC: {without: [ramps]}
