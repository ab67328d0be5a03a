"""Measure any learner's regret on six standard worlds and on families of generated ones."""

import json
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bcr import worlds
from bcr.experiments.contest import count
from bcr.experiments.statistics import ratio, skewed_mean
from bcr.learners.controller import BCR
from bcr.mdp import MDP
from bcr.mdp.results import Columns, Tabular
from bcr.numerics import checks
from bcr.numerics.types import Floats
from bcr.paths import DATA
from bcr.simulation.batch import Job, run_batch
from bcr.simulation.recipes import Learners, Recipe, named, parse, told
from bcr.worlds import families, hard_exploration

STANDARD = (
    "riverswim-6",
    "riverswim-25",
    "cups-7x7",
    "random-10x5",
    "access-control",
    "four-rooms",
)
FAMILIES = tuple(families.FAMILIES)
#: Families with a far prize. One more, "hall", is too large for learners with dense tables.
JOURNEYS = tuple(name for name in hard_exploration.FAMILIES if name != "hall")
TUNING, HELD_OUT = 0, 1000  #: First seeds. Tune on those below 1,000, and report on the rest.
RIVALS = {  # those whose runs are stored
    "auto": "AutoBCR",
    "bcr": "BCR-MDP, scaled",
    "psrl": "PSRL",
    "imed": "IMED-RL",
    "ucrl": "UCRL2",
}
POINTS = 50  # on each curve
TRAP = 0.05  # a trapped run still loses this much of the range per step, over its last tenth


@dataclass(frozen=True, eq=False, repr=False)
class Scores:
    """Regret, in units of each world's range of rewards."""

    times: NDArray[np.int64]  #: The steps at which regret was recorded.
    curves: dict[str, Floats]  #: For each world, the regret `[run, time]`.

    def regret(self, world: str) -> Floats:
        """Each run's final regret."""
        return self.curves[world][:, -1]

    def late_loss(self, world: str) -> Floats:
        """Each run's regret per step over its last tenth."""
        times, curves = np.r_[0, self.times], np.pad(self.curves[world], ((0, 0), (1, 0)))
        start = np.flatnonzero(10 * times <= 9 * times[-1])[-1]
        return (curves[:, -1] - curves[:, start]) / (times[-1] - times[start])

    def __repr__(self) -> str:
        lines = [f"{'world':<18}{'mean':>9}{'95% interval':>20}{'worst':>9}"]
        for name in self.curves:
            regret = self.regret(name)
            mean, low, high = (f"{x:,.0f}" for x in skewed_mean(regret))
            lines.append(f"{name:<18}{mean:>9}{f'{low} to {high}':>20}{regret.max():>9,.0f}")
        return "\n".join(lines)


@lru_cache(maxsize=64)
def _named(name: str) -> MDP:
    family, slash, number = name.partition("/")
    if slash and number.isdecimal():
        return families.generate(family, int(number))
    if name not in worlds.WORLDS:
        known = ", ".join((*STANDARD, *FAMILIES, *hard_exploration.FAMILIES))
        raise ValueError(f"unknown world {name!r}: choose from {known}")
    return worlds.make(name)


def world(name: str, seed: int = HELD_OUT) -> MDP:
    """A built-in world, a family's world number `seed`, or one such as "river/1003"."""
    return _named(f"{name}/{seed}" if name in (*FAMILIES, *hard_exploration.FAMILIES) else name)


def rescaled(mdp: MDP, scale: float, shift: float = 0) -> MDP:
    """The same world, with each reward r replaced by scale r + shift."""
    return mdp.replace(reward=scale * mdp.reward + shift)


def scaled_bcr(
    n_actions: int, reward_range: tuple[float, float], seed: int = 0, *, precision: float = 256
) -> BCR:
    """The paper's controller, with mu0 = the top reward and p = lambda0 = precision / range^2."""
    low, high = reward_range
    p = precision / ((high - low) * (high - low) or 1.0)
    return BCR(n_actions, mu0=high, lambda0=p, precision=p, seed=seed, prior="observed")


def run(
    learner: Recipe | str,
    worlds: Iterable[str] | dict[str, MDP] = STANDARD,
    runs: int = 32,
    steps: int = 50_000,
    first_seed: int = HELD_OUT,
    executor: Executor | None = None,
) -> Scores:
    """Run a learner on each of `worlds`, given by name or as a dictionary of your own MDPs.

    `learner` is a class as `run_batch` takes it, or a text such as "mine.py:Agent". Each run of a
    family meets a different world of that family.
    """
    recipe = parse(learner) if isinstance(learner, str) else learner
    seeds = range(first_seed, first_seed + checks.whole("runs", runs))
    names = dict.fromkeys([worlds] if isinstance(worlds, str) else worlds)
    jobs = []
    for name, seed in product(names, seeds):
        mdp = worlds[name] if isinstance(worlds, dict) else world(name, seed)
        jobs.append(Job(told(recipe, mdp), mdp, steps, seed, name))
    curves: dict[str, list[Floats]] = {name: [] for name in names}
    times = np.zeros(0, np.int64)
    for job, done in zip(jobs, run_batch(jobs, executor), strict=True):
        kept = np.unique((np.arange(1, POINTS + 1) * len(done.times) - 1) // POINTS)
        curves[job.world_name].append(done.regret_curve[kept] / (np.ptp(job.world.reward) or 1.0))
        times = done.times[kept]
    return Scores(times, {name: np.array(each) for name, each in curves.items()})


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular):
    """Your learners beside the stored rivals, on the same worlds and seeds."""

    #: `regret[learner][world]` has each run's final regret. Your learners come first.
    regret: dict[str, dict[str, Floats]]

    def _headline(self) -> str:
        runs = max(len(each) for worlds in self.regret.values() for each in worlds.values())
        return (
            f"Mean regret of {count(runs, 'run')}, and its ratio to the first learner's "
            "(geometric mean over the worlds)"
        )

    def _columns(self) -> Columns:
        worlds, runs = list(next(iter(self.regret.values()))), self.regret.values()
        every = [np.array(list(each.values())) for each in runs]
        with np.errstate(divide="ignore", invalid="ignore"):  # a learner may have no regret
            ratios = np.array([ratio(each, every[0]) for each in every])
        ratios[:, 1:] = ratios[:, 1:] if every[0].shape[1] > 1 else np.nan
        return {
            "learner": list(self.regret),
            **dict(zip(("ratio", "95% from", "to"), ratios.T, strict=True)),
            **{world: [float(each[world].mean()) for each in runs] for world in worlds},
        }

    def rows(self) -> list[list[str]]:
        """The table as text, with its header first: a column for each learner."""
        (_, names), (_, ratios), (_, lows), (_, highs), *worlds = self._columns().items()
        rows = [["World", *map(str, names)]]
        rows += [[world, *(f"{mean:,.0f}" for mean in means)] for world, means in worlds]
        rows.append([f"Ratio to {names[0]}", *(f"{each:.2f}" for each in ratios)])
        spans = [f"{low:.2f} to {high:.2f}" for low, high in zip(lows, highs, strict=True)]
        return rows if "nan" in spans[0] else [*rows, ["95% interval", *spans]]

    def __repr__(self) -> str:
        rows = self.rows()
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = ("  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows)
        return "\n".join([self._headline(), *lines])


def compare(
    learners: Learners,
    worlds: Iterable[str] = STANDARD,
    runs: int | None = None,
    executor: Executor | None = None,
) -> Comparison:
    """Run one learner or several, and set them beside the stored runs of the comparison chapter.

    Those are 32 on each standard world and small family, and 4 on each family with a far prize.
    Fewer `runs` meet the first so many of them.
    """
    stored = json.loads((DATA / "learning.json").read_text("utf-8"))
    rivals = {title: stored["comparison"][k] | stored["journeys"][k] for k, title in RIVALS.items()}
    names, known = [worlds] if isinstance(worlds, str) else list(worlds), rivals["AutoBCR"]
    if not names or not {*names} <= {*known}:
        raise ValueError(f"the worlds {names} are not among those stored: {', '.join(known)}")
    most = min(len(known[name]["final"]) for name in names)
    runs = most if runs is None else checks.whole("runs", runs, 1, most)
    regret = {}
    for label, learner in named(learners, taken=rivals).items():
        scores = run(learner, names, runs, stored["steps"], executor=executor)
        regret[label] = {name: scores.regret(name) for name in names}
    for title, results in rivals.items():
        regret[title] = {name: np.array(results[name]["final"][:runs]) for name in names}
    return Comparison(regret)


def trapped(regret: ArrayLike, usual: float | None = None) -> int:
    """How many runs on one world have over 100, and over ten times the `usual` (median) regret."""
    values = np.asarray(regret)
    usual = float(np.median(values)) if usual is None else usual
    return int((values > max(10 * usual, 100)).sum())
