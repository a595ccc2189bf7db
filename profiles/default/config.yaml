# Snakemake applies this to every run of the workflow.
keep-going: true
retries: 1
scheduler: greedy
# rainslope holds a lock of its own, which the system lifts when a run is killed.
nolock: true
rerun-incomplete: true
