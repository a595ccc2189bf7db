"""rainslope: terrain, boreholes and rain in; where and when a slope fails out.

snakemake --cores 2 [--configfile STUDY.yaml...] [--config out=FOLDER]

docs/snakemake.md shows how to use it as a module.
"""

from rainslope.pipeline import snakefile

plan = snakefile.begin(workflow, config)


rule all:
    input:
        plan.targets(),
    localrule: True


for rules_file in snakefile.RULE_FILES:

    include: rules_file


onstart:
    snakefile.start(workflow, plan)


onsuccess:
    snakefile.end(workflow, plan)


onerror:
    snakefile.salvage(workflow, plan)
