title: Griewank function, optimum off the origin
source: Ragunathan and Ramadoss 2024, Table 5
function: griewank
dimension: 30
range: [-600, 600]
optimum: 0
shift: [-270.2202, -353.6384, 47.1275, -290.9211, 241.1228, -211.3222, 449.2878, 62.5082,
  -395.543, 115.4223, -279.3415, -117.3623, -280.7613, -207.2397, 108.7196, 5.2462, -461.1657,
  400.0644, -243.0478, -13.6464, -356.8707, -111.8149, 271.0351, -250.418, 330.7683, 109.5161,
  128.403, 388.8716, 9.293, -346.7941]
notes:
  - 'The shift is ours: one uniform draw from the middle 80% of the range.'
