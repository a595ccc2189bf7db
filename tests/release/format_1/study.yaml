# A synthetic study that uses every kind of output.
terrain: {dtm: dtm.asc, crs: "EPSG:32632"}
bedrock: {boreholes: holes.csv}
sections:
  lines: {A: [[400018, 4870014], [400046, 4870014]]}
  profiles:
    "=NA": {ground: [[0, 4], [2, 4], [8, 0], [10, 0]], bedrock: [[0, 2], [10, -1]]}
soils:
  - name: soil
    texture: sandy_loam
    unit_weight: 19
    cohesion: {distribution: lognormal, mean: 3, sd: 0.5}
    friction_angle: 32
scenarios:
  storm: {rain: rain.csv, after: 6 h}
mesh: {size: 2, top_row: 0.08, growth: 2}
seepage: {initial: {recharge: 2 mm/d}, output_every: 6 h}
stability:
  method: [bishop, {name: "plugin.py:ordinary", options: {factor: 1.1}, label: mine}]
thresholds: {durations: [12 h], sections: A}
probability: {bedrock: false, strength_samples: 6, sections: A}
inventory: slides.csv
piezometers:
  P1: {file: well.csv, kind: water_depth, section: A, distance: 20, depth: 1}
