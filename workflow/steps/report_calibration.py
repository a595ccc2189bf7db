"""Writes calibration/report.html and its figures."""

import pandas as pd

from rainslope.files import read_json, write_text
from rainslope.pipeline.step import run_step
from rainslope.report.calibration import calibration_page
from rainslope.report.gallery import Gallery
from rainslope.stages.calibration import ReportCalibration
from rainslope.store import layout


def report_calibration(stage: ReportCalibration) -> None:
    gallery = Gallery(layout.CALIBRATION / layout.FIGURES)
    names = dict.fromkeys(("sensor", "scenario"), str)
    series = pd.read_csv(layout.SERIES, converters=names)
    page = calibration_page(read_json(layout.CALIBRATION_SUMMARY), series, gallery.add)
    write_text(layout.CALIBRATION_REPORT, page)
    gallery.remove_outdated()


if __name__ == "__main__":
    run_step(report_calibration)
