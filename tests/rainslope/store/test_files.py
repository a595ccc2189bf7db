import re
import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rainslope.files import atomic, is_disk_full, write_text
from rainslope.store.layout import slug
from rainslope.store.tables import write_table
from tests.rainslope.studies import table


@settings(derandomize=True, max_examples=200)
@given(st.text(min_size=1), st.text(min_size=1))
def test_any_name_gets_a_safe_file_name_of_its_own(first, second):
    assert re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}", slug(first))
    assert (slug(first) == slug(second)) == (first == second)


def test_names_that_differ_only_in_punctuation_stay_apart():
    assert slug("north_1") == "north_1"
    assert len({slug(name) for name in ("a/b", "a b", "a_b", "a.b")}) == 4


def test_text_is_no_formula_and_numbers_stay_numbers(tmp_path):
    rows = [{"name": name, "value": -1.5} for name in ("=1+1", "@x", "-2", 'a,"b"\nc')]
    write_table(tmp_path / "t.csv", ["name", "value"], [*rows, {"value": float("inf")}])
    read = table(tmp_path / "t.csv")
    assert [row["name"] for row in read] == ["'=1+1", "'@x", "'-2", 'a,"b"\nc', ""]
    assert [row["value"] for row in read] == ["-1.5"] * 4 + ["inf"]


def test_an_interrupted_write_leaves_the_old_file_alone(tmp_path):
    write_text(tmp_path / "result", "old")
    with pytest.raises(KeyError), atomic(tmp_path / "result") as scratch:
        scratch.write_text("half")
        raise KeyError
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"result": "old"}


def test_a_writer_that_keeps_quiet_about_a_full_disk_is_not_believed(tmp_path, monkeypatch):
    full = shutil.disk_usage(tmp_path)._replace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: full)
    with pytest.raises(OSError, match="No space") as caught, atomic(tmp_path / "a.tif") as scratch:
        Path(scratch).write_text("truncated")
    assert is_disk_full(caught.value)
    assert not list(tmp_path.iterdir())
