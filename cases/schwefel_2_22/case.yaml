title: Schwefel 2.22 function in 30 dimensions
source: Ragunathan and Ramadoss 2024, Table 5
function: schwefel_2_22
dimension: 30
range: [-10, 10]
optimum: 0
notes:
  - >-
    The optimum is at the origin, which favours methods that shrink toward it: see schwefel_2_22_shifted.
