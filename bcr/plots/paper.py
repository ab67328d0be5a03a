"""The paper's three figures, and the variations on them that the sliders show."""

import math
from collections.abc import Collection
from functools import partial
from itertools import cycle
from string import ascii_lowercase
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from bcr.experiments.contest import INFORMED, Contest, count
from bcr.experiments.grid import HIGH_C, LOW_C, OURS, GridResult, overtaking
from bcr.experiments.published import MAZE_SLOPE_STEP, OVERTAKING_STEP
from bcr.experiments.store import PARTS
from bcr.paths import moved
from bcr.plots.maps import draw_key, draw_layout, draw_visits
from bcr.plots.style import (
    COLOURS,
    EXACT,
    GREEN,
    GREY,
    INK,
    LINES,
    ORANGE,
    PURPLE,
    SKY,
    WINE,
    band,
    canvas,
    panels,
    step_axis,
    styled,
)
from bcr.simulation import Run

_PAPERS = {OURS: COLOURS["bcr"], LOW_C: PURPLE, INFORMED: COLOURS["informed"]}
_OWN = GREEN, ORANGE, "#332288", "#999933", WINE, "#44AA99"  # for the learners that are added


def looks(learners: Collection[str]) -> dict[str, dict[str, Any]]:
    """The colour, the line and the label of each contestant. No two look alike."""
    found: dict[str, dict[str, Any]] = {}
    own = ((colour, line) for line in cycle(LINES) for colour in _OWN)
    rivals = [name for name in learners if name.startswith("R-learning, C = ") and name != LOW_C]
    papers = _PAPERS | dict.fromkeys(rivals[:1], COLOURS["rlearning"])
    for name in learners:
        colour, line = (papers[name], "solid") if name in papers else next(own)
        found[name] = {"colour": colour, "linestyle": line, "label": _as_text(name)}
    return found


def _as_text(name: str) -> str:
    """Matplotlib takes dollars for mathematics, and hides a label that begins with "_"."""
    return " " * name.startswith("_") + name.replace("$", r"\$")


def _curves(axes: Axes, contest: Contest, ticks: int = 5) -> None:
    for learner, look in looks(contest.runs).items():
        band(axes, contest.times, contest.curves(learner), **look)
    axes.axhline(contest.optima.mean(), label="Exact optimum", **EXACT)
    step_axis(axes, contest.times[-1], ticks)
    axes.set_ylabel("Average reward so far")


def _lowest(contest: Contest, usual: float) -> float:
    """The foot of an axis: the `usual` one, unless a learner would end below it."""
    end = min(contest.final(learner).mean() for learner in contest.runs)
    return usual if end >= usual else end - 0.1 * (contest.optima.mean() - end)


def draw_grid_curves(axes: Axes, result: GridResult, cycles: str, ticks: int = 5) -> None:
    _curves(axes, result.contest, ticks)
    for i, gain in enumerate(result.cycles):
        label = None if i else cycles
        axes.axhline(gain, color=GREY, linestyle="-.", linewidth=1, label=label, zorder=1)
    low, best = _lowest(result.contest, 0), result.contest.optima.mean()
    axes.set_ylim(low, best + (0.08 * (best - low) or 1))


def first_run(result: GridResult, learner: str) -> Run:
    run = result.contest.runs[learner][0]
    if not isinstance(run, Run):
        raise ValueError("a store keeps no visits, which this figure shows: run without one")
    return run


def window(result: GridResult) -> str:
    return count(first_run(result, next(iter(result.contest.runs))).early_visits.sum(), "step")


def _title(place: int, text: str, width: int = 100) -> dict[str, Any]:
    """The arguments of `set_title` for the panel at a `place` in the alphabet."""
    letters = ascii_lowercase[place % 26] * (1 + place // 26)
    unbroken = _as_text(text).replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    return {"label": fill(f"({letters}) {unbroken}", width), "fontsize": 9}


def _runs(result: GridResult) -> str:
    n = len(result.contest.worlds)
    runs = f"Mean and standard deviation of {n} runs" if n > 1 else "One run"
    return runs if "," not in result.title else f"{runs}: {result.title}"


def _halves(maps: float, curves: float, entries: int) -> tuple[Figure, SubFigure, SubFigure]:
    """A figure with maps above and curves below, and room for a legend of so many `entries`."""
    heights = maps, curves + 0.2 * math.ceil(entries / 3)
    figure = canvas(sum(heights))
    top, bottom = figure.subfigures(2, height_ratios=heights, squeeze=False).flat
    return figure, top, bottom


def _mark_overtaking(axes: Axes, result: GridResult) -> None:
    contest = result.contest
    if {OURS, LOW_C, HIGH_C} <= {*contest.runs} and np.isfinite(step := overtaking(contest)):
        at = step, np.interp(step, contest.times, contest.curves(OURS).mean(axis=0))
        text = f"BCR-MDP leads R-learning from step {step:,.0f}"
        text += f"\n(the paper: {OVERTAKING_STEP:,})" if result.like_the_papers else ""
        axes.plot(*at, "o", color=INK, fillstyle="none", markersize=8, label=text, clip_on=False)


@styled
def figure1(result: GridResult) -> Figure:
    """The grid, the early and late behaviour in each learner's first run, and the curves."""
    learners = list(result.contest.runs)
    columns = 5 if len(learners) == 4 else 4
    blocks = math.ceil((1 + len(learners)) / columns)
    figure, top, bottom = _halves(3.55 * blocks * 4 / columns, 2.5, len(learners) + 3)
    grid = top.subplots(2 * blocks, columns)
    layout, *pairs = (grid[2 * b : 2 * b + 2, c] for b in range(blocks) for c in range(columns))
    draw_layout(layout[0], result.layout)
    layout[0].set_title(**_title(0, "Layout"))
    for place, (learner, (early, late)) in enumerate(zip(learners, pairs, strict=False), start=1):
        draw_visits(early, result.layout, first_run(result, learner).early_visits)
        image = draw_visits(late, result.layout, first_run(result, learner).late_visits)
        early.set_title(**_title(place, learner, 96 // columns - 1))
        if place == len(learners) or (place + 1) % columns == 0:
            for axes, which in (early, "First"), (late, "Last"):
                axes.yaxis.set_label_position("right")
                axes.set_ylabel(f"{which} {window(result)}")
    for axes in np.ravel(pairs[len(learners) :]):
        axes.set_axis_off()
    draw_key(layout[1], image)
    axes = bottom.subplots()
    draw_grid_curves(axes, result, "Best without the goal" if result.own_map else "Circling a cup")
    _mark_overtaking(axes, result)
    axes.set_title(**_title(len(learners) + 1, _runs(result)))
    bottom.legend(loc="outside lower center", ncols=3, columnspacing=1.2)
    return figure


@styled
def figure2(result: GridResult) -> Figure:
    """The early and late behaviour in each learner's first run in the maze, and the curves."""
    learners = list(result.contest.runs)
    figure, top, bottom = _halves(3.1 * len(learners), 2.7, len(learners) + 3)
    maps = top.subplots(len(learners), 3, width_ratios=[1, 1, 0.5], squeeze=False)
    for row, (learner, (early, late, key)) in enumerate(zip(learners, maps, strict=True)):
        run, whose = first_run(result, learner), f": {learner}" * (len(learners) > 1)
        draw_visits(early, result.layout, run.early_visits)
        image = draw_visits(late, result.layout, run.late_visits)
        early.set_title(**_title(2 * row, f"First {window(result)}{whose}", 40))
        late.set_title(**_title(2 * row + 1, f"Last {window(result)}{whose}", 40))
        key.set_axis_off()
    draw_key(maps[0, 2], image)
    maps[0, 2].set_box_aspect(1.3)
    axes = bottom.subplots()
    draw_maze_curves(axes, result)
    axes.set_title(**_title(2 * len(learners), _runs(result)))
    bottom.legend(loc="outside lower center", ncols=3 + (len(learners) == 1), columnspacing=1.2)
    return figure


def draw_maze_curves(axes: Axes, result: GridResult) -> None:
    draw_grid_curves(axes, result, "Circling a loop" if result.own_map else "The two loops")
    first, *others = result.contest.runs
    ends, rates = result.contest.rates(first, PARTS)
    lines = axes.plot(ends, rates.T, color=SKY, linewidth=0.9, zorder=1.5)
    lines[0].set_label(f"Current rate of a run{f' of {_as_text(first)}' if others else ''}")
    if not others:
        axes.lines[0].set_label("Average so far")
    axes.set_ylabel("Reward per step")
    if result.like_the_papers and result.contest.times[-1] > MAZE_SLOPE_STEP:
        axes.axvline(MAZE_SLOPE_STEP, color=GREY, linestyle=":", linewidth=1, zorder=1)
        top = MAZE_SLOPE_STEP, axes.get_ylim()[1]
        axes.annotate("The paper's bend", top, (4, -6), textcoords="offset points", fontsize=8.5)


@styled
def figure3(result: dict[int, Contest]) -> Figure:
    """The agents on random MDPs, with a panel for each size."""
    figure, (grid,) = panels(1, len(result), 3.4, sharey=True, squeeze=False)
    low = min(_lowest(contest, 0.45) for contest in result.values())
    top = 0.05 + max(contest.optima.mean() for contest in result.values())
    for axes, letter, (n_states, contest) in zip(grid, cycle(ascii_lowercase), result.items()):
        _curves(axes, contest, 3)
        axes.set(title=f"({letter}) {n_states} states, 5 actions", ylim=(low, top))
        axes.label_outer()
    handles, labels = grid[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3 + (len(labels) == 4))
    return figure


__getattr__ = partial(moved, __name__)
