"""Each store in bcr/data is what the code gives today, as far as a few of its runs can show."""

import json
import shutil
import sys
from importlib import import_module
from types import SimpleNamespace

import constants
import journal
import mutants
import pytest
import stores

import bcr
from bcr.chapters.your_problem import workshop
from bcr.paths import DATA

TIMINGS = {"speed.json", "public-speed.json"}


@pytest.mark.slow
@pytest.mark.parametrize("name", stores.STORES)
def test_a_store_agrees_with_its_witnesses(name):
    tasks = pytest.importorskip("gymnasium").registry
    if name in ("episodes", "advice_episodes") and "Taxi-v4" not in tasks:
        pytest.skip("it was made with Taxi-v4, which this Gymnasium lacks")
    assert not stores.witness(name), f"run: python bench/stores.py data {name}"


def test_every_change_of_a_constant_shows_in_each_store_that_it_may_bear_on(tmp_path, monkeypatch):
    package, made_with, changes = constants.PACKAGE, json.loads(constants.FILE.read_bytes()), 0
    copy = shutil.copytree(package, tmp_path / "bcr", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(constants, "PACKAGE", copy)
    assert made_with == {name: constants.of(name) for name in stores.STORES}
    for pattern, names in constants.USED_BY.items():
        for file in copy.glob(pattern):
            source = file.read_text("utf-8")
            for change, mutant in mutants.mutants(source):
                file.write_text(mutant, "utf-8")
                assert all(constants.of(name) != made_with[name] for name in names), change
                changes += 1
            file.write_text(source, "utf-8")
    assert changes > 70


def test_every_store_has_a_script():
    pytest.importorskip("gymnasium")
    made = {import_module(name).FILE.name for name in stores.STORES}
    assert made | TIMINGS == {path.name for path in DATA.glob("*.json")}


def test_the_workshops_files_are_what_its_code_writes(tmp_path):
    bcr.save(workshop.world(), tmp_path / "presses.csv")
    (tmp_path / "press-log.csv").write_text(workshop.spreadsheet(), "utf-8", newline="\n")
    for made in tmp_path.iterdir():
        assert made.read_bytes() == (DATA / made.name).read_bytes(), f"copy {made} to bcr/data"


def test_a_remake_names_what_differs_and_writes_only_if_asked(tmp_path, monkeypatch):
    file, old, new = tmp_path / "runs.json", {"a": [1, 2], "b": 3}, {"a": [1, 5], "c": 3}
    file.write_text(json.dumps(old))
    script = SimpleNamespace(FILE=file, make=lambda: json.dumps(new))
    monkeypatch.setitem(sys.modules, "runs", script)
    places = [line.split(":")[0] for line in stores.remake("runs", write=False)]
    assert places == ["['a'][1]", "['b']", "['c']"] and json.loads(file.read_text()) == old
    assert stores.remake("runs", write=True) and json.loads(file.read_text()) == new
    assert not stores.remake("runs", write=False)


def test_a_stopped_run_goes_on_where_it_was(tmp_path, monkeypatch):
    monkeypatch.setenv(journal.FOLDER, str(tmp_path))
    made = []

    @journal.resumable
    def piece(number):
        made.append(number)
        if made == [0, 1]:
            raise KeyboardInterrupt
        return number * number

    with pytest.raises(KeyboardInterrupt):
        [piece(number) for number in range(3)]
    assert [piece(number) for number in range(3)] == [0, 1, 4] and made == [0, 1, 1, 2]
