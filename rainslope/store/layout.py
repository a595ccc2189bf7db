"""Where everything lies, relative to the output folder."""

import hashlib
import re
import unicodedata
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
SCREENING = Path("screening")
SCREENING_SUMMARY = SCREENING / "screening.json"
MAP_TILES = SCREENING / "map"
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


def refinement_job(scenario: str, method: str) -> str:
    return f"{slug(scenario)}.{slug(method)}"


def unfinished_mark(manifest: Path) -> Path:
    """While this exists, the job keeps the sections that an earlier attempt had done."""
    return manifest.with_suffix(".unfinished")


def settings_file(rule: str, job: str) -> Path:
    return STATE / "settings" / rule / f"{job or rule}.json"


def output_folder_of(settings: Path) -> Path:
    return settings.parents[3]


def log_file(rule: str, job: str) -> Path:
    return LOGS / rule / f"{job}.log" if job else LOGS / f"{rule}.log"


def fs_raster(scenario: str) -> Path:
    return Path(f"fs_min_{slug(scenario)}.tif")


def failure_time_raster(scenario: str) -> Path:
    return Path(f"t_failure_{slug(scenario)}.tif")


class SectionFiles:
    def __init__(self, name: str, out: Path = Path()) -> None:
        self.folder = out / SECTIONS / slug(name)
        self.profile = self.folder / "profile.json"
        self.mesh_record = self.folder / "mesh.json"
        self.mesh = self.folder / "mesh.npz"

    def thresholds(self, antecedent: str) -> Path:
        return self.folder / f"thresholds_{slug(antecedent)}.json"

    def scenario(self, name: str) -> "ScenarioFiles":
        return ScenarioFiles(self.folder / slug(name))


class ScenarioFiles:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.seepage_record = folder / "seepage.json"
        self.pressure = folder / "pressure.nc"
        self.fields = folder / "fields.nc"
        self.vtu = folder / "vtu"
        self.probability = folder / "probability.csv"
        self.probability_record = folder / "probability.json"
        self.samples = folder / "samples.csv"

    def stability_record(self, method: str) -> Path:
        return self.folder / f"stability_{slug(method)}.json"

    def refinement_record(self, method: str) -> Path:
        return self.folder / f"refinement_{slug(method)}.json"

    def surfaces(self, method: str) -> Path:
        return self.folder / f"stability_{slug(method)}.npz"

    def fs_table(self, method: str) -> Path:
        return self.folder / f"fs_{slug(method)}.csv"

    def realization_record(self, number: int) -> Path:
        return self.folder / "realizations" / f"{number:04d}.json"

    def realization(self, number: int) -> Path:
        return self.realization_record(number).with_suffix(".npz")
