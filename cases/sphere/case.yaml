title: Sphere function in 30 dimensions
source: Ragunathan and Ramadoss 2024, Table 5
function: sphere
dimension: 30
range: [-100, 100]
optimum: 0
notes:
  - >-
    The optimum is at the origin, which favours methods that shrink toward it: see sphere_shifted.
