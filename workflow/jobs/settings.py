"""Cuts a checked study into the settings of each stage.

A step sees its own settings and nothing else of the config, so no key can change a result without
re-running the step. A settings file is named after its content, which includes checksums of the
inputs and of the code.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from workflow.checks.ground import tracing_settings
from workflow.checks.study import CheckedStudy
from workflow.files import write_json
from workflow.jobs.fingerprints import checksums, code_fingerprint
from workflow.schema.soils import HYDRAULIC, STRENGTH
from workflow.store import layout
from workflow.store.records import Settings, digest

# With this many drawn sections or fewer, each has its own jobs.
_FEW_SECTIONS = 12
_LARGEST_BATCH = 48
_REALIZATIONS_PER_JOB = 5


class StageSettings:
    def __init__(self, checked: CheckedStudy, out: Path) -> None:
        self.checked, self.study, self.ground, self.out = (
            checked,
            checked.study,
            checked.ground,
            out,
        )
        self.config = self.study.model_dump(mode="json")
        self.checksums = checksums(checked.findings.files, out / layout.CHECKSUMS)
        self.written: set[str] = set()
        self.strata: dict[str, list[Settings]] = {}
        self.hydraulics: dict[str, Settings] = {}
        self.strengths: dict[str, Settings] = {}
        for _, zone, soil in self.study.all_soils():
            values = soil.values()
            self.strata.setdefault(zone, []).append({"name": soil.name, "bottom": soil.bottom})
            law = {key: values[key] for key in HYDRAULIC if key in values}
            self.hydraulics[soil.name] = {"model": soil.model} | law
            self.strengths[soil.name] = {key: values[key] for key in STRENGTH if key in values}

    def store(self, step: str, settings: Settings) -> str:
        key = digest(step, settings)
        path = layout.SETTINGS / f"{step}-{key}.json"
        if not (self.out / path).exists():
            write_json(self.out / path, settings | {"key": key})
        self.written.add(path.name)
        return path.as_posix()

    def _for_step(self, step: str, **settings: Any) -> str:
        return self.store(step, settings | {"code": code_fingerprint(step)})

    def kernels(self) -> dict[str, str]:
        methods = [method.name for method in self.study.stability.method]
        shapes = self.study.stability.shapes or ["circle"]
        return {
            "seepage": self._for_step("compile_seepage", library="seepage"),
            "stability": self._for_step(
                "compile_stability", library="stability", methods=methods, shapes=shapes
            ),
        }

    def bedrock(self) -> str | None:
        if self.ground.boreholes is None:
            return None
        kept = {key: self.config["bedrock"][key] for key in ("variogram", "cell_size")}
        holes = self.ground.boreholes
        return self._for_step("krige_bedrock", boreholes=holes, **self._terrain(), **kept)

    def batches(self, bedrock: str | None) -> Iterator[tuple[str, str, list[str] | None]]:
        """Each batch's name, its settings, and its sections where they are known beforehand."""
        ground, code = self.ground, code_fingerprint("cut_sections")
        site = self._site(bedrock) | {"code": code} if ground.lines or ground.tiles else {}
        empty = {"code": code, "site": site, "lines": {}, "profiles": {}, "tile": None}
        drawn = ground.drawn
        size = (
            min(_LARGEST_BATCH, len(drawn) // _FEW_SECTIONS * 4)
            if len(drawn) > _FEW_SECTIONS
            else 1
        )
        for first in range(0, len(drawn), size):
            names = drawn[first : first + size]
            lines = {name: ground.lines[name] for name in names if name in ground.lines}
            profiles = {name: ground.profiles[name] for name in names if name in ground.profiles}
            settings = self.store("cut_sections", empty | {"lines": lines, "profiles": profiles})
            yield f"drawn-{layout.slug(names[0])}", settings, names
        if ground.tiles:
            area = ground.area and self.store("area", ground.area)
            auto = {"tracing": tracing_settings(self.study), "area": area}
            for tile in ground.tiles:
                settings = self.store("cut_sections", empty | {"auto": auto, "tile": list(tile)})
                yield f"tile-{tile[0]}-{tile[1]}", settings, None

    def mesh(self) -> str:
        return self._for_step("mesh_sections", mesh=self.config["mesh"], strata=self.strata)

    def seepage(self, scenario: str) -> str:
        kept = {key: self.config["output"][key] for key in ("fields", "vtu")}
        storm = self.checked.storms[scenario]
        return self._for_step(
            "solve_seepage", scenario=scenario, storm=storm, **self._flow(), **kept
        )

    def stability(self, scenario: str) -> str:
        shared = self._slope() | {"code": code_fingerprint("assess_stability")}
        methods = [method | {"key": digest(shared, method)} for method in self._methods()]
        return self.store("assess_stability", shared | {"scenario": scenario, "methods": methods})

    def thresholds(self) -> str | None:
        given = self.study.thresholds
        if given is None:
            return None
        shared = {
            **self._flow(),
            **self._slope(),
            "method": self._methods()[0],
            "durations": given.durations,
            "max_intensity": given.max_intensity,
            "code": code_fingerprint("find_thresholds"),
        }
        states = {"initial": self.config["seepage"]["initial"]}
        states |= self.config["thresholds"]["antecedent"]
        keyed = {name: {"initial": s, "key": digest(shared, s)} for name, s in states.items()}
        return self.store(
            "find_thresholds", shared | {"antecedent": keyed, "sections": given.sections}
        )

    def realization_jobs(self) -> int:
        design = self.checked.design
        return -(-design["realizations"] // _REALIZATIONS_PER_JOB) if design else 0

    def probability(self, scenario: str, bedrock: str | None) -> str:
        assert self.study.probability is not None
        return self._for_step(
            "sample_realizations",
            **self._flow() | self._slope(),
            scenario=scenario,
            storm=self.checked.storms[scenario],
            method=self._methods()[0],
            mesh=self.config["mesh"],
            bedrock=bedrock if self.study.probability.bedrock else None,
            min_cover=self.study.bedrock and self.study.bedrock.min_cover,
            design=self.checked.design,
            parts=self.realization_jobs(),
            sections=self.study.probability.sections,
        )

    def results(self, stages: Settings) -> str:
        findings = self.checked.findings
        return self._for_step(
            "summarize",
            stages=stages,
            config=self.config,
            config_file=str(findings.source.path.absolute()),
            checksums=self.checksums,
            understood=findings.understood,
            warnings=findings.warnings,
            inventory=self.ground.inventory,
            piezometers=self.checked.piezometers,
        )

    def _sums(self, files: Iterable[Path]) -> list[str]:
        paths = [Path(file) for file in files]
        return [
            s for f, s in self.checksums.items() if any(Path(f).is_relative_to(p) for p in paths)
        ]

    def _terrain(self) -> Settings:
        assert self.ground.dtm is not None
        return {"terrain": self.config["terrain"], "dtm": self._sums(self.ground.dtm.files)}

    def _site(self, bedrock: str | None) -> Settings:
        return self._terrain() | {
            "kriged": bedrock,
            "depth": self.config["bedrock"]["depth"],
            "depth_raster": self._sums(self.ground.depth_files),
            "min_cover": self.config["bedrock"]["min_cover"],
            "step": self.study.sections.step,
            "zones": self.ground.zones and self.store("zones", self.ground.zones),
        }

    def _flow(self) -> Settings:
        return {
            "seepage": self.config["seepage"],
            "strata": self.strata,
            "hydraulics": self.hydraulics,
            "standing_water": self.config["stability"]["standing_water"],
        }

    def _slope(self) -> Settings:
        return {
            "stability": {k: v for k, v in self.config["stability"].items() if k != "method"},
            "strata": self.strata,
            "hydraulics": self.hydraulics,
            "strengths": self.strengths,
        }

    def _methods(self) -> list[Settings]:
        files = self.checked.plugin_files
        return [
            {
                "name": method.name,
                "label": method.title,
                "options": method.options,
                "source": self._sums([files[method.title]] if method.title in files else []),
            }
            for method in self.study.stability.method
        ]
