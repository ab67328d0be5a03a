"""The three chapters on the paper's experiments: their maps, their data, and more figures."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import cast

import numpy as np
from matplotlib.figure import Figure

from bcr.experiments.contest import Contest
from bcr.experiments.grid import GridResult
from bcr.files import disk
from bcr.mdp import MDP
from bcr.numerics.types import Flags, Floats
from bcr.planning import solve
from bcr.plots.maps import SHADES, draw_visits
from bcr.plots.paper import draw_grid_curves, draw_maze_curves, first_run, window
from bcr.plots.style import INK, panels, styled
from bcr.simulation import Run

OWN_SETTINGS = """Your learners keep their own settings, as in `mine.py:Agent:mu0=0`. The parameters
above reach only the paper's learners, and those that you name `bcr` or `rlearning`."""


def map_text(layout: str | Path) -> str:
    """A map that is given as text, or as the name of its file."""
    if isinstance(layout, str) and ("\n" in layout or set(layout) <= set(".#GSU ")):
        return layout
    return disk.decode(disk.read_bytes(path := Path(layout)), path)


def by_run(
    contest: Contest, seed: int, parts: int = 1, **labels: object
) -> list[dict[str, object]]:
    """A row for each learner, run and part of the run. The first run had the `seed`."""
    rows = []
    for learner in contest.runs:
        ends, rates = contest.rates(learner, parts)
        averages = contest.curves(learner)[:, np.isin(contest.times, ends)]
        for run, part in np.ndindex(rates.shape):
            row = {**labels, "learner": learner, "seed": seed + run, "step": ends[part]}
            row["average_reward_so_far"] = averages[run, part]
            rows.append(row | {"reward_per_step_in_part": rates[run, part]} if parts > 1 else row)
    return rows


def circling(contest: Contest, learner: str) -> Flags:
    """Whether each run spends most of its last steps on four squares, the loop through a cup."""
    visits = np.array([cast(Run, run).late_visits.sum(axis=1) for run in contest.runs[learner]])
    return 2 * np.sort(visits)[:, -4:].sum(axis=1) > visits.sum(axis=1)


def ranking(contest: Contest, rewards: Callable[[str], Floats]) -> tuple[list[str], str]:
    """The learners by their mean `rewards`, the best first: as a list, and in words."""
    order = sorted(contest.runs, key=lambda name: -rewards(name).mean())
    return order, "; ".join(f"{name}: {rewards(name).mean():.3f}" for name in order)


@styled
def late_behaviour(result: GridResult, learners: Sequence[str]) -> Figure:
    """Where some learners end up in their first run, beside the curves of all."""
    figure, axes = panels(1, len(learners) + 1, 3.1, width_ratios=[1] * len(learners) + [1.7])
    for panel, learner in zip(axes, learners, strict=False):
        draw_visits(panel, result.layout, first_run(result, learner).late_visits)
        panel.set_title(learner, fontsize=9)
        panel.set_xlabel(f"Last {window(result)}")
    draw_grid_curves(axes[-1], result, "Best without the goal", 3)
    figure.legend(loc="outside lower center", ncols=4, columnspacing=1.2, fontsize=8.5)
    return figure


@styled
def maze_curves(result: GridResult) -> Figure:
    """The curves of Figure 2 alone."""
    figure, axes = panels(height=3.1)
    draw_maze_curves(axes, result)
    figure.legend(loc="outside lower center", ncols=4, columnspacing=1.2)
    return figure


@styled
def one_state(worlds: Mapping[str, MDP]) -> Figure:
    """Where each action leads from a world's first state, and what it pays, for several worlds."""
    figure, grid = panels(1, len(worlds), 2.9, sharey=True)
    for axes, (name, mdp) in zip(grid, worlds.items(), strict=True):
        x, a, y, chance, reward = mdp.outcomes()
        own = x == 0
        dots = axes.scatter(y[own], a[own], 550 * chance[own], reward[own], cmap=SHADES,
                            vmin=0, vmax=1, edgecolors=INK, linewidths=0.5)  # fmt: skip
        means, best = np.bincount(a[own], (chance * reward)[own]), solve(mdp).policy[0]
        for action, value in enumerate(means):
            weight = "bold" if action == best else "normal"
            axes.text(mdp.n_states - 0.3, action, f"{value:.2f}", va="center", fontweight=weight)
        axes.set(title=name, xlabel="Next state", xticks=range(mdp.n_states))
        axes.set(xlim=(-0.8, mdp.n_states + 1.3), ylim=(mdp.n_actions - 0.4, -0.6))
    grid[0].set(ylabel="Action", yticks=range(mdp.n_actions))
    figure.colorbar(dots, ax=grid, label="Reward", aspect=16)
    return figure
