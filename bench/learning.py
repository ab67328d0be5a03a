"""The runs of the chapters on AutoBCR and its rivals. About 40 minutes.

Regret is in units of each world's range of rewards. All parts but `tuning` use held-out seeds.
"""

import json
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from journal import resumable

from bcr.chapters import autobcr as ablation
from bcr.experiments import benchmark
from bcr.experiments.benchmark import FAMILIES, HELD_OUT, JOURNEYS, STANDARD, TRAP, TUNING
from bcr.experiments.blind import blind_gain
from bcr.learners import learner_class
from bcr.paths import DATA
from bcr.planning import solve

FILE = DATA / "learning.json"
WORLDS = STANDARD + FAMILIES
STEPS, RUNS, TUNING_RUNS, JOURNEY_RUNS, TRAP_RUNS = 50_000, 32, 4, 4, 200
LEARNERS: dict[str, Callable] = {
    "auto": ablation.variant,
    "bcr": benchmark.scaled_bcr,
    **{name: learner_class(name) for name in ("psrl", "imed", "ucrl")},
}
SETTINGS: dict[str, tuple[str, list]] = {
    "auto": ("width", [0.35, 0.5, 0.7, 1, 1.4]),
    "bcr": ("precision", [16, 64, 256, 1024, 4096]),
    "psrl": ("prior", [1, 0.1, 0.01, 0.001, 0.0001]),
    "imed": ("cautious", [True, False]),
    "ucrl": ("width", [1, 0.1, 0.01, 0.003, 0.001]),
}
# Traps are rare, so the small families that hold them get the most runs.
ABLATION_RUNS = {
    **dict.fromkeys(FAMILIES, 6),
    **dict.fromkeys(("corners", "rooms", "ladder", "dive", "courier"), 3),
    **dict.fromkeys(("noisy-cycles", "river", "lock", "jackpot", "repair", "streak"), 100),
    "hall": 8,
}
TOLD_STATES = partial(ablation.variant, reward_range=None)
VARIANTS: dict[str, tuple[Callable, tuple[str, ...], int]] = {  # AutoBCR, its worlds and its runs
    "traps": (TOLD_STATES, (*WORLDS, "streak"), TRAP_RUNS),
    "untold": (partial(TOLD_STATES, n_states=None), WORLDS, RUNS),
    "no_prior": (partial(ablation.variant, prior=0), WORLDS, RUNS),
}
CONTESTS = {"comparison": (WORLDS, RUNS), "journeys": (JOURNEYS, JOURNEY_RUNS)}


def rounded(values: Any) -> list:
    """Numbers to one decimal place, which keeps the file small."""
    return np.round(values, 1).tolist()


def summary(learner: Callable, world: str, runs: int) -> dict[str, Any]:
    """The final regrets, and how many of the runs are trapped."""
    scores = benchmark.run(learner, world, runs, STEPS)
    trapped = int((scores.late_loss(world) > TRAP).sum())
    return {"final": rounded(scores.regret(world)), "trapped": trapped}


@resumable
def tuned(name: str, value: float) -> list:
    """A learner's geometric mean regret at one value of its setting, on the tuning seeds."""
    learner = partial(LEARNERS[name], **{SETTINGS[name][0]: value})
    scores = benchmark.run(learner, WORLDS, TUNING_RUNS, STEPS, TUNING)
    return rounded(np.exp(np.mean([np.log(scores.regret(w).mean()) for w in WORLDS])))


@resumable
def contest(name: str, world: str, runs: int) -> dict[str, list]:
    """A learner's final regrets, and its mean, 10% and 90% curves. It is told both facts."""
    curves = benchmark.run(LEARNERS[name], world, runs, STEPS).curves[world]
    bands = [curves.mean(axis=0), *np.percentile(curves, [10, 90], axis=0)]
    return {"final": rounded(curves[:, -1]), "curves": rounded(bands)}


@resumable
def blind(name: str, runs: int) -> list:
    """What uniformly random actions lose at their exact long-run rate, in the world of each run."""
    worlds = [benchmark.world(name, seed) for seed in range(HELD_OUT, HELD_OUT + runs)]
    losses = [(solve(w).gain - blind_gain(w)) / np.ptp(w.reward) for w in worlds]
    return rounded(STEPS * np.array(losses))


@resumable
def varied(part: str, world: str, runs: int) -> dict[str, Any]:
    """AutoBCR told only the number of states, told nothing, or without its prior."""
    return summary(VARIANTS[part][0], world, runs)


@resumable
def ablated(ingredient: str, world: str, runs: int) -> dict[str, Any]:
    """AutoBCR, told only the number of states, without an ingredient."""
    return summary(partial(TOLD_STATES, **ablation.WITHOUT.get(ingredient, {})), world, runs)


def make() -> str:
    """Every part."""
    store: dict[str, Any] = {"steps": STEPS}
    store["tuning"] = {
        name: {"option": option, "values": values, "regret": [tuned(name, v) for v in values]}
        for name, (option, values) in SETTINGS.items()
    }
    for part, (worlds, runs) in CONTESTS.items():
        store[part] = {name: {w: contest(name, w, runs) for w in worlds} for name in LEARNERS}
    store["blind"] = {
        w: blind(w, JOURNEY_RUNS if w in JOURNEYS else RUNS) for w in (*WORLDS, *JOURNEYS)
    }
    for part, (_, worlds, runs) in VARIANTS.items():
        store[part] = {w: varied(part, w, runs) for w in worlds}
    store["ablations"] = {
        ingredient: {w: ablated(ingredient, w, runs) for w, runs in ABLATION_RUNS.items()}
        for ingredient in ("nothing", *ablation.WITHOUT)
    }
    return json.dumps(store, separators=(",", ":")) + "\n"


def witnesses(stored: dict[str, Any]) -> Iterator[tuple[str, Any, Any]]:
    """First runs of every learner and variant, in small worlds and in the largest that it meets.

    PSRL's run in the largest journey takes minutes, so it gets a smaller one.
    """

    def first(what: str, kept: dict[str, Any], run: Callable, world: str) -> tuple[str, Any, Any]:
        return f"{what} in {world}", kept[world]["final"][:1], run(what, world, 1)["final"]

    for name in LEARNERS:
        for world in "river", "noisy", "cups-7x7":
            yield first(name, stored["comparison"][name], contest, world)
        for world in "streak", "ladder", "corners" if name == "psrl" else "courier":
            yield first(name, stored["journeys"][name], contest, world)
    for part in VARIANTS:
        for world in "river", "noisy", "cups-7x7":
            yield first(part, stored[part], varied, world)
    for ingredient, kept in stored["ablations"].items():
        yield first(ingredient, kept, ablated, "noisy")
    yield first("nothing", stored["ablations"]["nothing"], ablated, "hall")
    yield "blind play", stored["blind"]["noisy"][:1], blind("noisy", 1)
