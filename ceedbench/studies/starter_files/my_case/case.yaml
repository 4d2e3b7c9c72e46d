title: A copy of three_unit, to replace with your own system
demand: 500                   # MW; or a list of hourly demands
loss: {b: B.csv}              # remove this line and B.csv for a lossless system
emission_unit: kg/h
