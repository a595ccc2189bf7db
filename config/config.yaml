# A SYNTHETIC study in the manner of Ville San Pietro, Liguria. The terrain, boreholes, soils,
# landslides and storm are invented, and say nothing about the real village.
#
#   rainslope check config.yaml     says what was understood
#   rainslope run config.yaml       writes results/report.html
#
# Paths are relative to this file. Bare numbers are m, m/s, 1/m, kPa, kN/m3 and degrees.
# yaml-language-server: $schema=schema.json

title: Synthetic clay slope

terrain:
  dtm: data/dtm.tif

bedrock:                          # or  depth: 1.5  or  depth: depth.tif
  boreholes:                      # kriged together
    - {file: data/boreholes.csv}
    - {file: data/penetrometers.csv}

screening: {}                     # FS of every cell of the DTM

sections:                         # also  auto: {spacing: 60}  to trace fall lines all over the DTM
  worst: 1                        # a fall line through the screening's worst place
  lines:                          # in the DTM's CRS, straight down the slope
    spur: [[416040, 4871275], [416370, 4871262]]

soils:                            # top down; the last reaches bedrock
  - name: weathered clay
    texture: clay_loam            # catalogue values for theta_s, theta_r, alpha, n and ks
    ks: 4e-6                      # fissures and roots let more water in than the catalogue says
    unit_weight: 19
    cohesion: 5
    friction_angle: 27
    bottom: 1.5
  - name: clay
    theta_s: 0.4
    theta_r: 0.04
    alpha: 0.5
    n: 1.5
    ks: 2e-6
    unit_weight: 20
    cohesion: 9
    friction_angle: 26

scenarios:
  november:
    rain: {file: data/rain.csv}   # or  {intensity: 20 mm/h, duration: 6 h}
    after: auto                   # on until pressure has peaked at every depth; or a time: 8 d

seepage:
  scheme: hybrid                  # or penalty
  initial: {recharge: 0.2 mm/d}   # the steady state under this rain; or water_table_depth: 3
  output_every: 2 h

stability:
  method: bishop                  # or a list: [bishop, spencer, my_file.py:my_method]
  suction: effective_saturation   # or none, or phi_b
  min_depth: 0.3
  roots:                          # or  {cohesion: 3, depth: 1}  everywhere
    file: data/land_cover.tif
    classes: {1: null, 2: {cohesion: 6, depth: 2}}

inventory: data/landslides.csv    # points, polygons or a raster to score the map against

# The numerical error of the lowest FS, from a finer mesh, time step and search:
# refinement: {}

# The least rain that brings FS to 1, on each section and in each cell:
# thresholds: {durations: [6 h, 24 h, 72 h]}

# The probability of failure, from the kriging and from any soil value that is written like
# cohesion: {distribution: lognormal, mean: 5, sd: 1.5}
# probability: {realizations: 30, strength_samples: 100}
