terrain: {dtm: ../dtm.asc, crs: 'EPSG:32632'}
bedrock:
  boreholes:
  - {file: holes.csv}
sections:
  lines:
    A:
    - [400005, 4869950]
    - [400115, 4869950]
soils:
- {name: soil, texture: loam, unit_weight: 19, cohesion: 8, friction_angle: 22}
scenarios:
  now: {}
seepage:
  initial: {recharge: 0.5 mm/d}
