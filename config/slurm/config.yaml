# rainslope run config.yaml -- --profile slurm
# Needs the `cluster` extra, and the environment and output folder on a file system that all
# nodes share. A job is one core working through one batch of up to 64 sections, or one tile.
executor: slurm
jobs: 200
latency-wait: 60
# slurm-status-command: squeue   # needed where SLURM keeps no accounts, so that sacct is empty

default-resources:
  # slurm_account: my_account
  # slurm_partition: my_partition
  mem_mb: 2000
  runtime: 60

set-threads:
  compile_kernels: 1
  check_inputs: 1
  read_rain: 1
  krige_bedrock: 1
  screen_tiles: 1
  map_screening: 1
  trace_worst: 1
  cut_sections: 1
  mesh_sections: 1
  solve_seepage: 1
  assess_stability: 1
  find_thresholds: 1
  sample_realizations: 1
  estimate_probability: 1
  refine_sections: 1
  summarize: 1
  map_hazard: 1
  write_report: 1
  export_points: 1
  store_states: 1
  start_calibration: 1
  run_trials: 1
  fit_parameters: 1
  propose_trials: 1
  summarize_calibration: 1
  report_calibration: 1

# Memory in MB and run time in minutes. A job that runs out of time keeps its finished sections.
set-resources:
  compile_kernels: {mem_mb: 2000, runtime: 20}
  check_inputs: {mem_mb: 2000, runtime: 20}
  read_rain: {mem_mb: 2000, runtime: 15}
  krige_bedrock: {mem_mb: 2000, runtime: 120}
  screen_tiles: {mem_mb: 2000, runtime: 240}
  map_screening: {mem_mb: 2000, runtime: 120}
  trace_worst: {mem_mb: 1000, runtime: 60}
  cut_sections: {mem_mb: 1000, runtime: 15}
  mesh_sections: {mem_mb: 1000, runtime: 15}
  solve_seepage: {mem_mb: 2000, runtime: 120}
  assess_stability: {mem_mb: 2000, runtime: 60}
  find_thresholds: {mem_mb: 2000, runtime: 720}
  sample_realizations: {mem_mb: 2000, runtime: 720}
  estimate_probability: {mem_mb: 2000, runtime: 15}
  refine_sections: {mem_mb: 4000, runtime: 240}
  summarize: {mem_mb: 2000, runtime: 60}
  map_hazard: {mem_mb: 4000, runtime: 240}
  write_report: {mem_mb: 4000, runtime: 60}
  export_points: {mem_mb: 4000, runtime: 120}
  store_states: {mem_mb: 4000, runtime: 120}
  start_calibration: {mem_mb: 4000, runtime: 120}
  run_trials: {mem_mb: 4000, runtime: 720}
  fit_parameters: {mem_mb: 4000, runtime: 720}
  propose_trials: {mem_mb: 4000, runtime: 120}
  summarize_calibration: {mem_mb: 4000, runtime: 120}
  report_calibration: {mem_mb: 4000, runtime: 120}
