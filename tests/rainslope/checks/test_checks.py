import pytest

from rainslope.config.source import Source
from rainslope.errors import InputError
from rainslope.pipeline import launch, processes
from tests.rainslope.studies import BANK, check, downhill, small_study, write_hillside, write_study

MAPPED = {"terrain": {"dtm": "dtm.tif"}}
SWAPPED = [point[::-1] for point in downhill(41)]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (MAPPED | {"sections": {"lines": {"A": SWAPPED}}}, "sections.lines.A: the line is off"),
        (MAPPED | {"sections": {"lines": {"A": downhill(41, 9, 9)}}}, "no length"),
        ({"sections": {"lines": {"A": downhill(41)}}}, "needs a DTM"),
        ({"sections": {"profiles": {"a": BANK, "A": BANK}}}, "share a file"),
        ({"sections": {"profiles": {"a": BANK | {"bedrock": [[5, 0], [9, 0]]}}}}, "profiles.a"),
        ({"thresholds": {"durations": "1 h", "sections": "bnak"}}, "Did you mean 'bank'"),
        ({"stability": {"method": "bishp"}}, "stability.method"),
        ({"stability": {"method": "absent.py:mine"}}, "absent.py"),
        ({"stability": {"suction": "phi_b"}}, "Add phi_b"),
        ({"seepage": {"output_every": "0.01 s"}}, "the limit is 200,000"),
        ({"stability": {"entry": [30, 40]}}, "stability.entry: x = 30 to 40 m lies outside"),
        ({"stability": {"min_length": 25}}, "no slip this long fits"),
        ({"stability": {"standing_water": {}}}, "Give left, right or both"),
        ({"scenarios": {"a": {"after": "atuo"}}}, "Did you mean 'auto'"),
        ({"scenarios": {"a": {"after": "-1 h"}}}, "scenarios.a.after"),
        (
            {
                "seepage": {"initial": {"water_table_depth": 1}, "base": "initial_head"},
                "thresholds": {"durations": "1 h", "antecedent": {"wet": {"recharge": "1 mm/d"}}},
            },
            "antecedent.wet: initial_head cannot bound",
        ),
        ({"seepage": {"linearization": "l_scheme"}}, "formulation: consistent"),
    ],
)
def test_what_cannot_run_is_refused_before_it_starts(tmp_path, changes, words):
    write_hillside(tmp_path / "dtm.tif")
    with pytest.raises(InputError, match=words):
        check(write_study(tmp_path, small_study(**changes)))


def test_an_assumed_initial_state_is_pointed_out(tmp_path):
    assert not check(write_study(tmp_path, small_study())).findings.warnings
    (warning,) = check(write_study(tmp_path, small_study(seepage={}))).findings.warnings
    assert "2 mm/d" in warning


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"seepage": {"initial": {"water_table": [[100, 5], [120, 2]]}}}, "the line lies outside"),
        ({"stability": {"standing_water": 2}}, "it covers no ground"),
        ({"seepage": {"initial": {"recharge": "0 mm/d"}}}, "more suction than real slopes"),
    ],
)
def test_unlikely_water_is_pointed_out(tmp_path, changes, words):
    (warning,) = check(write_study(tmp_path, small_study(**changes))).findings.warnings
    assert words in warning


def test_the_papers_formulation_is_warned_of(tmp_path):
    flow = {"formulation": "consistent", "initial": {"pressure_head": -5}}
    (warning,) = check(write_study(tmp_path, small_study(seepage=flow))).findings.warnings
    assert "shut rain out" in warning


def test_snakemake_options_that_would_be_ignored_are_refused(tmp_path):
    with pytest.raises(InputError, match="Use --set"):
        launch.launch(
            lambda: Source.of(small_study()), tmp_path, 1, ["--config", "stability={kh: 0.2}"]
        )


def test_two_runs_cannot_share_an_output_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(processes, "_LOCK_WAIT_SECONDS", 0)
    with processes.claim(tmp_path), pytest.raises(InputError, match="another run"):
        launch.launch(lambda: Source.of(small_study()), tmp_path, 1)


def test_a_stray_windows_byte_spoils_no_other_letter_and_is_reported(tmp_path):
    config = write_study(tmp_path, small_study())
    assert check(config).findings.warnings == []
    config.write_bytes("title: Località ".encode() + b"Pr\xe0\n" + config.read_bytes())
    checked = check(config)
    assert checked.study.title == "Località Prà"
    assert "Windows-1252" in checked.findings.warnings[0]
