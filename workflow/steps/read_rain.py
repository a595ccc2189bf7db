"""Reads one scenario's rain."""

from rainslope.checks.findings import RAIN_READ, Findings
from rainslope.checks.weather import read_storm
from rainslope.config.source import Source
from rainslope.files import write_text
from rainslope.model.storms import Storm
from rainslope.pipeline.step import run_step
from rainslope.stages.inputs import ReadRain, storm_file


def read_rain(stage: ReadRain) -> None:
    dtm = None
    if stage.terrain:
        from rainslope.readers.raster import open_dtm

        dtm = open_dtm(stage.terrain)
    findings = Findings(Source.of({}))
    before = next(map(Storm.read, stage.inputs["earlier_storm"]), None)
    storm = read_storm(stage.name, stage.scenario, dtm, findings, before)
    findings.rain.save(RAIN_READ)
    write_text(storm_file(stage.name), storm.model_dump_json())


if __name__ == "__main__":
    run_step(read_rain)
