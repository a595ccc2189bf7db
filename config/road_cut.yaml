# A synthetic road cut: no real site has these numbers. It fails in its design storm, and three
# remedies are compared. Run it with:  rainslope run road_cut.yaml --out road_cut
title: Road cut with drains and nails (synthetic)
project: {name: Worked example on a synthetic site, number: EX-1, revision: A}

sections:
  profiles:
    cut:  # the hillside before the road, as [distance, elevation] in m
      ground: [[0, 115], [36, 104.5], [47, 100], [58, 97.5]]
      bedrock: [[0, 112], [22, 103.5], [36, 99], [47, 96.5], [58, 94]]

soils:
  - {name: colluvium, texture: sandy_loam, ks: 5e-5, unit_weight: 19, cohesion: 4, friction_angle: 32, bottom: 2}
  - {name: saprolite, texture: sandy_loam, ks: 1.5e-5, unit_weight: 20, cohesion: 3, friction_angle: 31}

works:  # the road itself
  - {kind: cut, line: [[27, 107.125], [36, 100], [47, 100]]}
  - {kind: pavement, start: 37, end: 46, run_on: false, drained: true}

scenarios:
  storm:
    rain:
      idf: {a: {10: 62, 100: 95}, n: 0.38}  # a t^n mm in t hours, by return period in years
      return_period: 100
      duration: 48 h  # `critical` would try them all
      shape: chicago
    after: auto

seepage:
  initial: {recharge: 6 mm/d}
  downslope: seepage_face
  output_every: 2 h

stability:
  surcharges: [{start: 38, end: 45, pressure: 20}]
  required_fs: 1.3

designs:
  drained:
    add_works:
      - &drains {kind: drain, line: [[35.7, 100.24], [20, 104.4]], spacing: 3}
  nailed:
    add_works:
      - &upper {kind: nail, head: [29.4, 105.22], tip: [22.6, 103.4], spacing: 2, tensile: 120, head_capacity: 60, bond: 14}
      - &middle {<<: *upper, head: [31.8, 103.32], tip: [25, 101.5]}
      - &lower {<<: *upper, head: [34.2, 101.42], tip: [27.4, 99.6]}
  both:
    add_works: [*drains, *upper, *middle, *lower]

output: {dxf: true}
