import dataclasses
import json
import textwrap
from typing import get_args

import jsonschema
import pytest
import yaml

import seepage
import stability
from rainslope.config import reference
from rainslope.config.geometry import AutoSections, Mesh
from rainslope.config.seepage import Seepage
from rainslope.config.soils import Soil, Texture
from rainslope.config.stability import Stability
from rainslope.config.study import Study, load_study
from rainslope.config.unit_mistakes import likely_unit_mistakes
from rainslope.errors import InputError
from rainslope.terrain.fall_lines import FallLineSettings
from rainslope.terrain.meshing import MeshSettings
from tests.rainslope.studies import LOAM, ROOT, small_study, write_study

TEXT = """\
bedrock: {depth: 1.5}
sections:
  profiles:
    no: {ground: [[0, 5], [10, 0]]}
    007: {ground: [[0, 5], [10, 0]]}
soils:
  - name: Località
    texture: Sandy Loam
    ks: 1e-6
    alpha: 0.036 1/cm
    unit_weight: 19
    cohesion: 4000 Pa
    friction_angle: 30
scenarios:
  storm: {rain: {intensity: 1.5 in/h, duration: 90 min}, after: 1 d}
  static:
"""


def refusal(tmp_path, study, *overrides):
    with pytest.raises(InputError) as caught:
        load_study(write_study(tmp_path, study), overrides)
    return str(caught.value)


def test_values_arrive_in_si_and_names_stay_text(tmp_path):
    study = load_study(write_study(tmp_path, TEXT))
    soil, storm = study.soils[0].values(), study.scenarios["storm"]
    assert list(study.sections.profiles) == ["no", "007"]
    assert (soil["ks"], soil["alpha"], soil["cohesion"]) == pytest.approx((1e-6, 3.6, 4))
    assert soil["n"] == 1.89  # Carsel and Parrish's sandy loam
    assert storm.rain.intensity == pytest.approx(0.0381 / 3600)
    assert (storm.rain.duration, storm.after) == (5400, 86400)
    assert study.scenarios["static"].rain is None


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("  ", "\u00a0\u00a0").encode(),
        ("---\n" + textwrap.indent(TEXT, "  ") + "\n\n").encode(),
    ],
    ids=["bom", "utf16", "cp1252", "crlf", "no-break spaces", "indented"],
)
def test_a_config_saved_in_another_way_reads_the_same(tmp_path, saved):
    (tmp_path / "other.yaml").write_bytes(saved)
    assert load_study(tmp_path / "other.yaml") == load_study(write_study(tmp_path, TEXT))


def test_the_resolved_config_reads_back_unchanged(tmp_path):
    study = load_study(write_study(tmp_path, TEXT), ["soils.0.cohesion=900 kPa"])
    assert Study.model_validate(study.model_dump(mode="json")).model_dump() == study.model_dump()


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (
            "friction_angle",
            "frction_angle",
            ["line 13, soils[0].frction_angle", "'friction_angle'"],
        ),
        ("after", "aftre", ["line 15, scenarios.storm.aftre", "Did you mean 'after'"]),
        ("1.5 in/h", "20", ["scenarios.storm.rain.intensity", "no unit", "20 mm/h"]),
        ("1.5 in/h", "20 m/h", ["no rain has this intensity"]),
        ("90 min", "6 m", ["rain.duration", "'m' is not a unit"]),
        ("Sandy Loam", "sandy lom", ["soils[0].texture", "Did you mean 'sandy_loam'"]),
        ("4000 Pa", "4000", ["line 12", "looks like Pa"]),
        ("4000 Pa", "4,5", ["soils[0].cohesion", "decimal point"]),
        ("{depth: 1.5}", "{depth: 1,5}", ["line 1", "decimal comma"]),
        ("ks: 1e-6", "n: 0.36", ["soils[0].n", "n = 1 / (1 - m)"]),
        ("ks: 1e-6", "theta_s: 43", ["percentage"]),
        ("ks: 1e-6", "theta_r: 0.5", ["not below theta_s"]),
        ("ks: 1e-6", "ks: .nan", ["soils[0].ks", "not a number"]),
        ("ks: 1e-6", "bottom: 1", ["reaches bedrock"]),
        ("ks: 1e-6", "dry_unit_weight: 15", ["exactly one of unit_weight, dry_unit_weight"]),
        ("ks: 1e-6", "cohesion: 1", ["line 12", "'cohesion' is repeated"]),
        ("unit_weight: 19", "unit_weight: 1900", ["kN/m3"]),
        ("unit_weight: 19", "unit_weight: true", ["true does not fit"]),
        ("    friction_angle: 30\n", "", ["soils[0].friction_angle", "missing"]),
        ("bedrock: {depth: 1.5}", "", ["sections.profiles.no", "has no bedrock"]),
        ("    007", "\t007", ["line 5", "spaces, not tabs"]),
        ("[10, 0]]}\n    007", "[10, 0, 1]]}\n    007", ["line 4", "is not a pair"]),
    ],
)
def test_a_fault_is_named_with_its_place_and_cure(tmp_path, old, new, expected):
    message = refusal(tmp_path, TEXT.replace(old, new))
    assert "study.yaml" in message
    for words in expected:
        assert words in message


def test_configs_that_would_exhaust_memory_are_refused(tmp_path):
    levels = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 10)]
    assert "500,000 values" in refusal(tmp_path, "\n".join(["a0: &a0 [1]", *levels]))
    assert "nested too deeply" in refusal(tmp_path, "a: " + "[" * 40 + "]" * 40)
    assert "brackets" in refusal(tmp_path, "a: " + "[" * 100_000)
    assert "contains itself" in refusal(tmp_path, "a: &a [*a]")
    assert "over 5 MB" in refusal(tmp_path, "#" * 5_000_001)


def test_overrides_reach_into_lists_and_replace_alternatives(tmp_path):
    overrides = ["soils.soil.cohesion=7", "soils[0].ks=2e-6", "seepage.initial.pressure_head=-3"]
    study = load_study(write_study(tmp_path, small_study()), overrides)
    assert (study.soils[0].cohesion, study.soils[0].ks) == (7, 2e-6)
    assert (study.seepage.initial.pressure_head, study.seepage.initial.recharge) == (-3, None)
    assert "from --set" in refusal(tmp_path, small_study(), "seepage.schem=hybrid")
    assert "no item '3'" in refusal(tmp_path, small_study(), "soils.3.cohesion=1")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"alpha": 0.036}, "1/cm"),
        ({"texture": "sand", "alpha": 0.145}, "1/cm"),
        ({"ks": 0.025}, "m/s"),
        ({"cohesion": 250}, "Pa"),
        ({"friction_angle": 0.56}, "radians"),
        ({"unit_weight": 1.9}, "t/m3"),
    ],
)
def test_likely_unit_slips_are_flagged(change, words):
    (slip,) = likely_unit_mistakes(Soil.model_validate(LOAM | change))
    assert words in slip


def test_every_catalogue_texture_is_offered_and_none_is_flagged():
    assert set(get_args(Texture)) == set(seepage.TEXTURES)
    for texture in seepage.TEXTURES:
        assert not list(likely_unit_mistakes(Soil.model_validate(LOAM | {"texture": texture})))


def test_defaults_agree_with_the_libraries():
    assert seepage.Options(**Seepage().solver_options()) == seepage.Options()
    assert MeshSettings(**dict(Mesh())) == MeshSettings()
    assert FallLineSettings(**AutoSections(spacing=50).tracing()) == FallLineSettings(50)
    search, config = dataclasses.asdict(stability.Search()), Stability()
    for key in ("min_depth", "max_depth", "slices", "effort"):
        assert getattr(config, key) == search[key]


def test_the_schema_and_reference_are_in_step_with_the_model():
    cure = "run `make reference`"
    assert json.loads((ROOT / reference.SCHEMA_FILE).read_text()) == reference.json_schema(), cure
    assert (ROOT / reference.REFERENCE_FILE).read_text() == reference.reference_page(), cure


def test_the_schema_accepts_the_example_and_not_a_misspelling():
    example = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    jsonschema.validate(example, reference.json_schema())
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(example | {"stabilty": {}}, reference.json_schema())
