"""One plain module per Snakemake rule: read files, call a library, write files."""
