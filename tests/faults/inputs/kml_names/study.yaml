terrain: {dtm: ../dtm.asc, crs: 'EPSG:32632'}
bedrock: {depth: 1.5}
sections:
  lines: {file: lines.kml}
soils:
- {name: soil, texture: loam, unit_weight: 19, cohesion: 8, friction_angle: 22}
scenarios:
  now: {}
seepage:
  initial: {recharge: 0.5 mm/d}
stability:
  surcharges:
  - {section: A, start: 2, end: 6, pressure: 10}
