"""Between the stages and Snakemake: the plan that the rules read, and how a step runs."""
