# A synthetic back-analysis: no real site has these numbers. A bank was monitored through two
# storms, and failed in the second. Run it with:  rainslope calibrate back_analysis.yaml
title: Back-analysis of a monitored bank (synthetic)

sections:
  profiles:
    bank: {ground: [[0, 110], [3, 110], [15, 102], [18, 102]]}
bedrock: {depth: 1.4}

soils:  # the catalogue's values, and a guess at the cohesion
  - {name: colluvium, texture: sandy_loam, unit_weight: 19, cohesion: 6, friction_angle: 32}

scenarios:
  november: {rain: data/logger.csv}

seepage:
  initial: {recharge: 2 mm/d}
  downslope: seepage_face

sensors:
  piezometer:
    &logger {file: data/logger.csv, section: bank, distance: 11, depth: 1.3,
             value: piezometer, kind: pressure_head, offset: unknown, range: [0, null]}
  tensiometer: {<<: *logger, distance: 7, depth: 0.5, value: suction, kind: suction, offset: 0}
  probe: {file: data/logger.csv, section: bank, distance: 7, depth: 0.8, value: vwc, kind: water_content}

calibration:
  parameters:
    soils.colluvium.ks: {min: 1e-6, max: 1e-3}
    soils.colluvium.alpha: {min: 0.5, max: 20}
    soils.colluvium.cohesion: {min: 0, max: 20}
  failures: [{section: bank, scenario: november, time: 2024-11-05 04:30}]
  fit_until: 2024-11-04  # the readings of the second storm are held out

probability: {realizations: 20}  # the calibrated study draws these from the ensemble
