"""rainslope: terrain, boreholes and rain in; where and when a slope fails out.

snakemake --cores 2 [--configfile STUDY.yaml] [--config out=FOLDER]
"""

from workflow.jobs import session
from workflow.jobs.plan import manifest
from workflow.store import layout


workdir: session.output_folder(workflow)


plan = session.begin(workflow)


rule all:
    input:
        # Manifests are named so that a job with a failed section is tried again.
        plan.manifests(),
        plan.kriging(),
        plan.tables(),
        plan.maps,
        layout.REPORT,
    localrule: True


include: session.rules("kernels")
include: session.rules("bedrock")
include: session.rules("sections")
include: session.rules("mesh")
include: session.rules("seepage")
include: session.rules("stability")
include: session.rules("thresholds")
include: session.rules("probability")
include: session.rules("results")


wildcard_constraints:
    batch=r"[\w-]+",
    scenario=r"[\w-]+",
    part=r"\d+",


onstart:
    plan.tidy()


onsuccess:
    session.end(workflow)


onerror:
    session.salvage(plan)
