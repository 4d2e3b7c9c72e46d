title: 16 copies of ten_unit_multifuel
source: Chiang 2005
provenance: published
units: ../ten_unit_multifuel/units.csv
copies: 16
demand: 43200
notes:
  - >-
    The caveats of ten_unit_multifuel apply.
  - 'The credit is second-hand: the original publication was not consulted.'
