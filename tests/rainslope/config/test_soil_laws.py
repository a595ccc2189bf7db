import math

import pytest

import seepage
from benchmarks.in_process import run_study
from rainslope import InputError, load_study
from rainslope.config.soil_laws import BUILT_IN_LAWS
from tests.rainslope.studies import LOAM, ROOT, small_study, write_study

OWN = {
    "name": "soil",
    "model": f"{ROOT / 'docs/examples/brooks_corey.py'}:BrooksCorey",
    **{"theta_s": 0.4, "theta_r": 0.05, "ks": 1e-5, "air_entry": 0.25},
    "parameters": {"pore_size_index": 0.5},
    **{"unit_weight": 20, "cohesion": 0, "friction_angle": 30},
}


def test_every_law_of_the_library_is_offered():
    exported = [getattr(seepage, name) for name in seepage.__all__]
    laws = {law for law in exported if isinstance(law, type) and issubclass(law, seepage.Soil)}
    assert laws - {seepage.Soil} <= set(BUILT_IN_LAWS.values())
    assert BUILT_IN_LAWS["van_genuchten"] is seepage.VanGenuchten


def test_a_law_in_a_users_file_reaches_fs_and_its_values_may_be_uncertain(tmp_path):
    def closed_form(index):
        """On a 2:1 plane with 1 m of soil, at a suction of 1 m."""
        return (20 * 0.8 + 9.81 * 0.25**index) * math.tan(math.radians(30)) / (20 * 0.4)

    index = {"distribution": "uniform", "min": 0.25, "max": 0.75}
    study = small_study(
        bedrock={"depth": 1},
        sections={"profiles": {"plane": {"ground": [[0, 10], [20, 0]]}}},
        soils=[OWN | {"parameters": {"pore_size_index": index}}],
        scenarios={"static": {}},
        seepage={"initial": {"pressure_head": -1}},
        stability={"method": "infinite_slope"},
        probability={"realizations": 2},
    )
    (result,) = run_study(study, tmp_path)
    (row,), (sampled,) = result.rows(), result.probability_rows()
    assert row["fs_min"] == pytest.approx(closed_form(0.5), rel=1e-3)
    low, high = sampled["fs_min_p05"], sampled["fs_min_p95"]
    assert closed_form(0.75) < low < closed_form(0.5) < high < closed_form(0.25)


@pytest.mark.parametrize(
    ("soil", "words"),
    [
        (OWN | {"parameters": {}}, "lacks pore_size_index.*under `parameters`"),
        (OWN | {"anisotropy": 3}, "law has no anisotropy"),
        (OWN | {"model": "absent.py:Law"}, "absent.py cannot be loaded"),
        (OWN | {"model": OWN["model"] + "s"}, "no soil law 'BrooksCoreys'"),
        (LOAM | {"model": "gardener"}, "Did you mean 'gardner'"),
        (LOAM | {"model": "gardner"}, "law has no texture"),
        (LOAM | {"parameters": {"b": 1}}, "law has no b"),
        (LOAM | {"parameters": {"ks": 1}}, "Move it out of `parameters`"),
    ],
)
def test_a_value_that_a_law_lacks_or_would_ignore_is_refused(tmp_path, soil, words):
    with pytest.raises(InputError, match=words):
        load_study(write_study(tmp_path, small_study(soils=[soil])))
