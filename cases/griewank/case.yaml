title: Griewank function in 30 dimensions
source: Ragunathan and Ramadoss 2024, Table 5
function: griewank
dimension: 30
range: [-600, 600]
optimum: 0
notes:
  - >-
    The optimum is at the origin, which favours methods that shrink toward it: see griewank_shifted.
