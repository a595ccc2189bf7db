"""Where everything lies, relative to the output folder."""

import hashlib
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

FORMAT_VERSION = 1

SUMMARY = Path("summary.csv")
PROVENANCE = Path("provenance.json")
INPUTS_READ = Path("inputs_read.json")
REPORT = Path("report.html")
FIGURES = Path("figures")
THRESHOLDS = Path("thresholds.csv")
PROBABILITY = Path("probability.csv")
REFINEMENT = Path("refinement.csv")
HAZARD = Path("hazard.gpkg")
SCORES = Path("inventory_scores.json")
BEDROCK_RASTER = Path("bedrock_depth.tif")
BEDROCK_MODEL = Path("bedrock_model.json")
SECTIONS = Path("sections")
DESIGNS = Path("designs")
DRAWINGS = Path("drawings")
DRAWINGS_INDEX = DRAWINGS / "drawings.csv"
POINTS = Path("points.csv")
STATES = Path("states")
SCREENING = Path("screening")
SCREENING_SUMMARY = SCREENING / "screening.json"
MAP_TILES = SCREENING / "map"
CALIBRATION = Path("calibration")
PARAMETERS = CALIBRATION / "parameters.csv"
CALIBRATED_CONFIG = CALIBRATION / "config.yaml"
ENSEMBLE = CALIBRATION / "ensemble.csv"
SKILL = CALIBRATION / "skill.csv"
TRIALS = CALIBRATION / "trials.csv"
SERIES = CALIBRATION / "series.csv"
CALIBRATION_SUMMARY = CALIBRATION / "calibration.json"
CALIBRATION_REPORT = CALIBRATION / "report.html"
LOGS = Path("logs")
SUPERSEDED = Path("superseded")

STATE = Path(".rainslope")
PLAN = STATE / "jobs.json"
EXPECTED = STATE / "expected.json"
PUBLISHED = STATE / "published.json"
CHECKSUMS = STATE / "checksums.json"
OUTCOME = STATE / "outcome.json"
LIMITS = STATE / "limits.json"
LOCK = STATE / "lock"
TILES = STATE / "tiles"
TRIAL_RESULTS = STATE / "trials"

_PLAIN = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}")


def slug(name: str) -> str:
    """A plain name as it is; any other as its plain letters and a hash that tells it apart."""
    if _PLAIN.fullmatch(name):
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    stem = "_".join(re.findall(r"[A-Za-z0-9]+", letters))[:40]
    return f"{stem or 'x'}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def job_file(rule: str, job: str) -> Path:
    return STATE / "jobs" / rule / f"{job or rule}.json"


def refinement_job(scenario: str, method: str, design: str | None) -> str:
    return ".".join(slug(name) for name in (scenario, method, design) if name)


def unfinished_mark(manifest: Path) -> Path:
    """While this exists, the job keeps the sections that an earlier attempt had done."""
    return manifest.with_suffix(".unfinished")


def settings_file(rule: str, job: str) -> Path:
    return STATE / "settings" / rule / f"{job or rule}.json"


def output_folder_of(settings: Path) -> Path:
    return settings.parents[3]


def log_file(rule: str, job: str) -> Path:
    return LOGS / rule / f"{job}.log" if job else LOGS / f"{rule}.log"


def stored_state(scenario: str) -> Path:
    return STATES / f"{slug(scenario)}.npz"


def fs_raster(scenario: str) -> Path:
    return Path(f"fs_min_{slug(scenario)}.tif")


def failure_time_raster(scenario: str) -> Path:
    return Path(f"t_failure_{slug(scenario)}.tif")


# By rule, the design whose results count. For a rule that is not listed, the study's own do.
Owners = dict[str, str]


class SectionFiles:
    """A design has a folder of its own for the stages that it changes."""

    def __init__(self, name: str, out: Path = Path(), owners: Owners | None = None) -> None:
        self._name, self._out, self._owners = slug(name), out, owners or {}
        self.profile = self.folder("cut_sections") / "profile.json"
        self.mesh_record = self.folder("mesh_sections") / "mesh.json"
        self.mesh = self.mesh_record.with_suffix(".npz")

    def folder(self, rule: str) -> Path:
        return design_folder(self._out, self._owners.get(rule)) / SECTIONS / self._name

    def thresholds(self, antecedent: str) -> Path:
        return self.folder("find_thresholds") / f"thresholds_{slug(antecedent)}.json"

    def scenario(self, name: str) -> "ScenarioFiles":
        return ScenarioFiles(lambda rule: self.folder(rule) / slug(name))


def design_folder(out: Path, design: str | None) -> Path:
    return out / DESIGNS / slug(design) if design else out


class ScenarioFiles:
    def __init__(self, folder: Callable[[str], Path]) -> None:
        self._folder, self._stability = folder, folder("assess_stability")
        self.seepage_record = folder("solve_seepage") / "seepage.json"
        self.pressure = self.seepage_record.with_name("pressure.nc")
        self.fields = self.seepage_record.with_name("fields.nc")
        self.vtu = self.seepage_record.with_name("vtu")
        self.drains = self.seepage_record.with_name("drains.csv")
        self.probability = folder("estimate_probability") / "probability.csv"
        self.probability_record = self.probability.with_suffix(".json")
        self.samples = self.probability.with_name("samples.csv")

    def stability_record(self, method: str) -> Path:
        return self._stability / f"stability_{slug(method)}.json"

    def refinement_record(self, method: str) -> Path:
        return self._folder("refine_sections") / f"refinement_{slug(method)}.json"

    def surfaces(self, method: str) -> Path:
        return self._stability / f"stability_{slug(method)}.npz"

    def fs_table(self, method: str) -> Path:
        return self._stability / f"fs_{slug(method)}.csv"

    def slices(self, method: str, factored: bool = False) -> Path:
        return self._stability / f"{'factored_' * factored}slices_{slug(method)}.csv"

    def realization_record(self, number: int) -> Path:
        return self._folder("sample_realizations") / "realizations" / f"{number:04d}.json"

    def realization(self, number: int) -> Path:
        return self.realization_record(number).with_suffix(".npz")
