title: Sphere function, optimum off the origin
source: Ragunathan and Ramadoss 2024, Table 5
function: sphere
dimension: 30
range: [-100, 100]
optimum: 0
shift: [28.133, -45.7083, -30.4877, 47.9146, 79.3283, -57.2429, -67.4039, -51.0682, -22.4565,
  -52.8609, 14.2015, 18.6892, -63.1383, 10.517, -79.2593, -5.5809, 76.0996, 47.9086, 15.4916,
  -27.9441, -46.985, -9.1639, -35.5134, 59.9933, -45.8948, -36.1208, 49.1491, -37.0615, -37.1099,
  -68.6589]
notes:
  - 'The shift is ours: one uniform draw from the middle 80% of the range.'
