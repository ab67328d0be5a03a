"""What the three experiments share: several learners on the same worlds and seeds."""

import math
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bcr.experiments.blind import blind_gain
from bcr.experiments.published import TABLE_1, TABLE_2
from bcr.experiments.readings import Reading
from bcr.experiments.store import PARTS, Record, Store, part_ends
from bcr.learners.informed import Informed
from bcr.mdp import MDP
from bcr.numerics.types import Floats, Ints
from bcr.planning import solve
from bcr.simulation import Run
from bcr.simulation.batch import Job, run_batch
from bcr.simulation.recipes import Learners, Recipe, named

INFORMED = "Policy iteration"


@dataclass(frozen=True)
class Contest:
    """`runs[learner][i]` took place in `worlds[i]`."""

    worlds: Sequence[MDP]
    runs: Mapping[str, Sequence[Run | Record]]

    @property
    def times(self) -> Ints:
        """The steps at which the curves were recorded."""
        return next(iter(self.runs.values()))[0].times

    @cached_property
    def optima(self) -> Floats:
        """The exact optimal gain of each run's world."""
        gains = {world: solve(world, per="step").gain for world in set(self.worlds)}
        return np.array([gains[world] for world in self.worlds])

    @cached_property
    def blind(self) -> Floats:
        """The exact gain of uniformly random actions in each run's world."""
        gains = {world: blind_gain(world) for world in set(self.worlds)}
        return np.array([gains[world] for world in self.worlds])

    def curves(self, learner: str) -> Floats:
        """The average reward so far, `[run, point]`."""
        return np.array([run.reward_curve for run in self.runs[learner]])

    def final(self, learner: str) -> Floats:
        """The average reward over the whole of each run."""
        return self.curves(learner)[:, -1]

    def regrets(self, learner: str) -> Floats:
        """The regret of each run."""
        return np.array([run.regret for run in self.runs[learner]])

    def rates(self, learner: str, parts: int) -> tuple[Ints, Floats]:
        """The ends of so many equal parts of the runs, and the average reward `[run, part]`."""
        points = part_ends(len(self.times), parts)
        ends = self.times[points]
        totals = self.curves(learner)[:, points] * ends
        return ends, np.diff(totals, prepend=0) / np.diff(ends, prepend=0)

    def late(self, learner: str) -> Floats:
        """The average reward over the last tenth of each run."""
        return self.rates(learner, 10)[1][:, -1]


def joined(
    papers: Mapping[str, Recipe], own: Learners, ours: Reading, theirs: Reading
) -> dict[str, Recipe]:
    """The paper's learners, and then one's `own`, which never take the name of one of those.

    "bcr:..." starts from the settings `ours` and "rlearning:..." from `theirs`, so that each
    differs from the paper's learner only in what it says.
    """
    return {**papers, **named(own, [*TABLE_1, *TABLE_2[10]], {"bcr": ours, "rlearning": theirs})}


def hold(
    learners: Mapping[str, Recipe],
    worlds: Sequence[MDP],
    steps: int,
    seed: int = 0,
    executor: Executor | None = None,
    store: Store | None = None,
    parts: int = PARTS,
) -> Contest:
    """Run each learner once in each world. Run number i has the seed `seed + i`.

    With a `store`, only the runs that it lacks are made, and each is a `Record` of so many `parts`.
    """
    if not worlds:
        raise ValueError("an experiment needs at least one run")
    jobs = [
        Job(_Informed(world) if make is Informed else make, world, steps, seed + i, f"number {i}")
        for make in learners.values()
        for i, world in enumerate(worlds)
    ]
    n = len(worlds)
    own = {name: slice(k * n, (k + 1) * n) for k, name in enumerate(learners)}
    if store is not None:
        return Contest(worlds, {k: store.recall(jobs[own[k]], parts, executor) for k in own})
    runs = run_batch(jobs, executor)
    return Contest(worlds, {name: runs[own[name]] for name in own})


@dataclass(frozen=True)
class _Informed:
    """Makes the informed agent, which alone is shown the world."""

    world: MDP

    def __call__(self, n_actions: int, seed: int) -> Informed:
        return Informed(self.world)


class Row(NamedTuple):
    """One line of Table 1 or 2. Spreads are standard deviations, and NaN stands for no figure."""

    world: str
    learner: str
    paper_mean: float
    paper_sd: float
    our_mean: float
    our_sd: float
    exact_optimum: float
    runs: int
    steps: int


def rows(world: str, contest: Contest, paper: Mapping[str, tuple[float, float]]) -> list[Row]:
    """Each learner's result, beside any of the paper's and the exact optimum."""
    optimum, size = float(contest.optima.mean()), (len(contest.worlds), int(contest.times[-1]))
    table = []
    in_the_paper = [name for name in paper if name in contest.runs]
    for learner in dict.fromkeys([*in_the_paper, *contest.runs]):
        ours, published = contest.final(learner), paper.get(learner, (math.nan, math.nan))
        spread = float(ours.std(ddof=1)) if len(ours) > 1 else math.nan
        table.append(Row(world, learner, *published, float(ours.mean()), spread, optimum, *size))
    return table


def count(n: int, noun: str) -> str:
    """So many of something, in words: "1 run", "2 runs"."""
    return f"1 {noun}" if n == 1 else f"{n:,} {noun}s"


def _spread(mean: float, sd: float) -> str:
    return "–" if math.isnan(mean) else f"{mean:.4f}" + ("" if math.isnan(sd) else f" ± {sd:.4f}")


def printed(
    table: Sequence[Row], contests: Sequence[Contest] = (), fitted: Collection[str] = ()
) -> tuple[list[str], list[list[str]]]:
    """The header and the cells of a table, as the book shows it.

    `contests`, one for each world of the table, add a column for the uniform random policy. The
    rewards of the learners in `fitted` are marked as built into the world.
    """
    worlds = dict.fromkeys(row.world for row in table)
    blind = {w: [f"{c.blind.mean():.4f}"] for w, c in zip(worlds, contests, strict=False)}
    header = ["World", "Learner", "The paper", "These runs", "Exact optimum"]
    return header + ["Random policy"] * bool(blind), [
        [
            row.world,
            row.learner,
            _spread(row.paper_mean, row.paper_sd),
            _spread(row.our_mean, row.our_sd) + " (fitted)" * (row.learner in fitted),
            f"{row.exact_optimum:.4f}",
            *blind.get(row.world, []),
        ]
        for row in table
    ]
