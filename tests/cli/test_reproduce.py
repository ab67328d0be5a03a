"""`bcr reproduce`."""

import csv

import numpy as np
import pytest
from matplotlib.figure import Figure

import bcr
from bcr.cli import main
from bcr.cli.reproduce import _write_figure, _write_table, reproduce
from bcr.experiments import grid
from bcr.files import disk


def rows(path):
    with path.open(encoding="utf-8") as file:
        return {row["learner"]: row for row in csv.DictReader(file)}


def mean_reward(kind, world, **settings):
    steps, seeds = grid.QUICK["steps"], range(grid.QUICK["runs"])
    runs = [bcr.simulate(kind(4, seed=i, **settings), world, steps, i) for i in seeds]
    return np.mean([run.average_reward for run in runs])


@pytest.mark.slow
def test_it_writes_the_literal_readings_numbers(tmp_path):
    (tmp_path / "table1.csv").write_text("full results")
    written = reproduce(tmp_path, quick=True)
    assert len(written) == 8 and all(path.stat().st_size > 100 for path in written)
    assert (tmp_path / "table1.csv").read_text() == "full results"
    table, world = rows(tmp_path / "table1-quick.csv"), bcr.worlds.make("cups-7x7")
    assert float(table[grid.OURS]["our_mean"]) == mean_reward(bcr.BCR, world, refresh="step")
    rival = mean_reward(bcr.RLearning, world, c=5, update="sequential")
    assert float(table[grid.LOW_C]["our_mean"]) == rival
    assert float(table[grid.OURS]["exact_optimum"]) == pytest.approx(bcr.solve(world).gain)


@pytest.mark.slow
def test_another_reading_has_its_own_numbers_and_names(tmp_path, capsys):
    reading = "refresh=sweep", "p_exp=0.5", "mu0=0", "lambda0=p", "prior=all"
    assert (
        main(["reproduce", f"--out={tmp_path}", "--quick", *map("--reading={}".format, reading)])
        == 0
    )
    end = "-lambda0=p-mu0=0-p_exp=0.5-refresh=sweep-quick"
    assert f"figure2{end}.pdf" in capsys.readouterr().out
    table, world = rows(tmp_path / f"table1{end}.csv"), bcr.worlds.make("cups-7x7")
    assert float(table[grid.OURS]["our_mean"]) == mean_reward(bcr.BCR, world)  # mu0 is stated here
    rival = mean_reward(bcr.RLearning, world, update="sequential", p_exp=0.5)
    assert float(table[grid.HIGH_C]["our_mean"]) == rival


@pytest.mark.parametrize(
    ("text", "status", "complaint"),
    [
        ("update", 2, "is not NAME=VALUE"),
        ("order=old", 2, "unknown choice 'order': the choices are update, "),
        ("update=old", 2, "update must be sequential or simultaneous, not 'old'"),
        ("lambda0=q", 2, "lambda0 must be a number or p, not 'q'"),
        ("jump=1", 2, "jump must be next or instant"),
        ("p_exp=2", 1, "p_exp must be at most 1"),
        ("mu0=nan", 1, "mu0 must be finite"),
    ],
)
def test_a_bad_reading_is_refused_before_any_work(text, status, complaint, tmp_path, capsys):
    try:
        found = main(["reproduce", "--out", str(tmp_path / "out"), "--reading", text])
    except SystemExit as stop:
        found = stop.code
    assert found == status and complaint in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("suffix", ["png", "pdf", "csv"])
def test_a_write_that_fails_leaves_the_old_file(suffix, tmp_path, monkeypatch):
    def full_disk(descriptor):
        if not next(chances):
            raise OSError(28, "No space left on device")

    chances, old = iter([suffix == "pdf", False]), tmp_path / f"result.{suffix}"
    old.write_text("earlier")
    monkeypatch.setattr(disk.os, "fsync", full_disk)
    write, what = (_write_table, []) if suffix == "csv" else (_write_figure, Figure())
    with pytest.raises(OSError, match=old.name):
        write(what, str(tmp_path / "result"))
    assert old.read_text() == "earlier"
    assert not list(tmp_path.glob(".*"))


@pytest.mark.slow
def test_ones_own_learner_and_maps(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("from bcr.paper.rlearning import RLearning as Agent")
    (tmp_path / "wide.txt").write_text("..U..G\nS.....\n")
    flags = (
        "--quick --steps 300 --runs 1 --learner mine.py:Agent:c=2 --grid wide.txt --maze wide.txt"
    )
    assert main(["reproduce", "--out", "out", *flags.split()]) == 0
    end = "-mine.Agent.c=2-grid=wide-maze=wide-runs=1-steps=300-quick.csv"
    first, second = (rows(tmp_path / "out" / f"table{n}{end}") for n in (1, 2))
    assert first.keys() & second.keys() == {grid.OURS, "RLearning (c=2)"}
    said = {(r["world"], r["paper_mean"], r["our_sd"], r["steps"]) for r in first.values()}
    assert said == {("2x6 grid, own map", "", "", "300")}


@pytest.mark.slow
def test_it_says_that_a_reading_does_not_reach_ones_own_class(tmp_path, capsys):
    flags = "--steps 9 --runs 1 --reading mu0=0 --learner bcr.paper.controller:BCR"
    assert main(["reproduce", f"--out={tmp_path}", *flags.split()]) == 0
    assert "does not reach your own classes" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--maze bad.txt", "bad.txt: line 2, square 2"),
        ("--grid absent.txt", "absent.txt"),
        ("--learner absent.py:Agent", "absent.py"),
        ("--learner bcr:sweeps=0", "sweeps"),
    ],
)
def test_a_bad_map_or_learner_is_refused_first(flags, complaint, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.txt").write_text("..\n.x")
    assert main(["reproduce", "--out", "out", *flags.split()]) == 1
    assert complaint in capsys.readouterr().err and not (tmp_path / "out").exists()
