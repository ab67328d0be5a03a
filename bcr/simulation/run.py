"""A run in progress and its record, whatever the kind of world."""

import inspect
import linecache
import math
import re
import sysconfig
import time
import traceback
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, InitVar, dataclass, field
from importlib import import_module
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import numpy as np
from numba.core.errors import NumbaError

from bcr.learners.base import Learner
from bcr.mdp.objective import Objective
from bcr.mdp.results import Columns, Tabular
from bcr.numerics import checks
from bcr.numerics.cache import PACKAGE
from bcr.numerics.types import Floats, Ints
from bcr.simulation.stepping import EPISODES, PASSED, REGRET, RETURNS, REWARD, STEPS, TOTALS, Tally

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from tqdm import tqdm

POINTS = 1000  # on each curve
WINDOW = 5000  # steps counted in the early and the late visits
PATIENCE = 100  # steps that an episode goes on at least, before we cut it off
NEGLIGIBLE = 1e-6  # a reward's weight after so much discounting that it no longer counts


Names = Sequence[Hashable] | Mapping[int, Hashable]  # the label of each number


class Agent(Protocol):
    """All that `simulate` asks of a learner."""

    def act(self, x: Any) -> int: ...

    def observe(self, x: Any, a: int, r: float, x_next: Any) -> None: ...


@dataclass(frozen=True, eq=False, repr=False)
class Run(Tabular):
    """The record of one simulation. Its table counts the tries of each state and action."""

    steps: int  #: The number of steps taken.
    average_reward: float  #: The mean reward over all steps.
    regret: float  #: The sum of max Q*(x, .) - Q*(x, a) over the steps, or NaN if Q* is unknown.
    times: Ints  #: Up to 1,000 evenly spaced steps, the last one included.
    reward_curve: Floats  #: The mean reward from the start to each of `times`.
    regret_curve: Floats  #: The regret up to each of `times`.
    visits: Ints  #: `visits[x, a]` counts the times that action a was taken in state x.
    early_visits: Ints  #: The same over the first 5,000 steps.
    late_visits: Ints  #: The same over the last 5,000 steps.
    # Programs unpack those nine fields. So the labels are none, and the rest only in `EpisodicRun`.
    _: KW_ONLY
    labels: InitVar[tuple[Names, Names] | None] = None  # of the states, and of the actions

    objective: ClassVar[str] = "per step"  #: Or "per episode" or "discounted", as Q* is too.
    episodes: ClassVar[int] = 0  #: The number of episodes that ended or were cut off.
    mean_return: ClassVar[float | None] = None  #: The mean of their returns, with any discount.
    #: The number of those episodes up to each of `times`.
    episode_curve: ClassVar[Ints] = np.zeros(0, np.int64)
    #: The sum of their returns up to each of `times`.
    return_curve: ClassVar[Floats] = np.zeros(0)

    def __post_init__(self, labels: tuple[Names, Names] | None) -> None:
        vars(self)["labels"] = labels
        vars(self).setdefault("episode_curve", np.zeros(len(self.times), np.int64))
        vars(self).setdefault("return_curve", np.zeros(len(self.times)))

    def _headline(self) -> str:
        earned = f"average reward {self.average_reward:.4g}"
        if self.objective != "per step" and self.mean_return is not None:
            kind = "discounted return" if self.objective == "discounted" else "return"
            earned = f"mean {kind} {self.mean_return:.4g} in {self.episodes:,} episodes"
        return f"Run of {self.steps:,} steps: {earned}, regret {self.regret:.4g}"

    def _columns(self) -> Columns:
        states, actions = vars(self)["labels"] or map(range, self.visits.shape)
        x, a = self.visits.nonzero()
        return {
            "state": [states[number] for number in x.tolist()],
            "action": [actions[number] for number in a.tolist()],
            **{key: getattr(self, key)[x, a] for key in ("visits", "early_visits", "late_visits")},
        }

    def plot(self) -> "Figure":
        """A Matplotlib figure of the reward and the regret, or of the episodes' returns."""
        return import_module("bcr.plots.learning").one_run(self)  # only here is Matplotlib needed


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EpisodicRun(Run):
    """A run that has episodes, or was for a return. `replace` and `asdict` see these fields."""

    objective: str  # type: ignore[misc]
    episodes: int  # type: ignore[misc]
    mean_return: float | None  # type: ignore[misc]
    episode_curve: Ints = field()  # type: ignore[misc]
    return_curve: Floats = field()  # type: ignore[misc]


class Fault(Exception):
    """What went wrong, and at which line of the user's file. It can come from another process."""

    def __str__(self) -> str:
        cause, file, line = self.args
        linecache.checkcache(file)  # it may have been edited since the last fault
        code = linecache.getline(file, line).strip()
        return f"{cause} ({file}, line {line}{f': {code}' if code else ''})" if file else cause


def blame(error: BaseException) -> Fault:
    """An error, with the last line before it that is neither ours nor a library's."""
    libraries = str(PACKAGE), *map(sysconfig.get_path, ("stdlib", "purelib", "platlib"))
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    cause = str(error)
    if isinstance(error, NumbaError) and (place := getattr(error, "loc", None)):
        places.append((place.filename, place.line))  # of the long report, one line says why
        cause = shorten(re.sub(r"^Failed in nopython.*\n", "", cause).partition("\n")[0], 120)
    if isinstance(error, AttributeError) and inspect.isfunction(init := type(error.obj).__init__):
        places.insert(0, (init.__code__.co_filename, init.__code__.co_firstlineno))  # it set none
    theirs = [
        (file, line)
        for file, line in places
        if not any(map(Path(file).is_relative_to, libraries))
        and not file.startswith("<frozen")
        and not file.endswith((".pyx", ".pxd"))
    ]
    if not theirs:
        return Fault(str(error), "", 0)
    return Fault(f"{type(error).__name__}: {cause}", *theirs[-1])


def _takes(method: Callable[..., object], *args: object, **options: object) -> bool:
    try:
        inspect.signature(method).bind(*args, **options)
    except TypeError:
        return False
    except ValueError:  # machine code need not say what it takes
        pass
    return True


def _objective_of(agent: Agent, asked: Objective) -> Objective:
    """The objective of a run: the one that was `asked` for, or else the learner's own."""
    name, own = type(agent).__name__, getattr(agent, "objective", None)
    if isinstance(own, Objective):
        if asked.named and asked != own:
            raise ValueError(
                f"this {name} learns {own}, not {asked}. Only AutoBCR can learn a return, and it "
                "must be made for it: AutoBCR(..., per='episode') or AutoBCR(..., discount=G)"
            )
        return asked if asked.named else own
    if asked.episodic and not _takes(agent.observe, 0, 0, 0.0, 0, terminated=True):
        raise ValueError(
            f"{name} cannot learn {asked}, since its observe takes no argument terminated"
        )
    return asked


def horizon(objective: Objective) -> float:
    """The steps after which an episode with no time limit is cut off, because of the discount."""
    if objective.discount == 1:
        return math.inf
    return max(PATIENCE, math.log(NEGLIGIBLE) / math.log(max(objective.discount, NEGLIGIBLE)))


class Simulation:
    """A run in progress, which can be advanced piece by piece with the same result."""

    states: Names
    actions: Names

    def __init__(self, agent: Agent, steps: int, shape: tuple[int, int], asked: Objective) -> None:
        for method in ("act", "observe"):
            if not callable(getattr(agent, method, None)):
                raise TypeError(f"a learner needs the method {method}, which {agent!r} lacks")
        if isinstance(agent, Learner) and agent.n_actions != shape[1]:
            raise ValueError(f"the learner has {agent.n_actions} actions, the world {shape[1]}")
        self.agent, self.steps = agent, checks.whole("steps", steps, 1, 10**15)
        self.objective = _objective_of(agent, asked)
        points = min(self.steps, POINTS)
        times = np.arange(1, points + 1) * self.steps // points
        totals, history = np.zeros(len(TOTALS)), np.zeros((points, len(TOTALS)))
        self.tally = Tally(np.zeros(2, np.int64), totals, np.array([0.0, 0.0, 1.0]), times, history)
        self.visits = np.zeros(shape, np.int64)
        self._marks = min(WINDOW, self.steps), max(self.steps - WINDOW, 0)
        self._visits_at = {0: self.visits.copy()}
        self._stride, self._chosen = 1, 0
        self._minds_allowed = _takes(agent.act, 0, allowed=[0])

    @property
    def time(self) -> int:
        """The number of steps taken so far."""
        return int(self.tally.clock[STEPS])

    @property
    def compiled(self) -> bool:
        """Whether the steps are taken without Python."""
        return False

    def advance(self, until: int, bar: "tqdm | None" = None) -> None:
        """Run up to step `until`, and keep a progress `bar` up to date."""
        for steps in self.strides(until):
            if bar is not None:
                bar.update(steps)

    def strides(self, until: int) -> Iterator[int]:
        """Run up to step `until`, in strides short enough for Ctrl-C. Yield each one's length."""
        while (now := self.time) < min(until, self.steps):
            stop = min(until, self.steps, now + self._stride, *(m for m in self._marks if m > now))
            began = time.perf_counter()
            self._run(stop)
            if time.perf_counter() - began > 0.05:
                self._stride = max(1, self._stride // 2)
            elif stop == now + self._stride:
                self._stride *= 2
            if stop in self._marks:
                self._visits_at[stop] = self.visits.copy()
            yield stop - now

    def _run(self, until: int) -> None:
        raise NotImplementedError

    def _ask(self, x: Hashable, allowed: Sequence[int], name: object) -> int:
        """The learner's action in state `x`, which an error calls `name`."""
        agent: Any = self.agent
        n_actions = self.visits.shape[1]
        restricted = len(allowed) < n_actions and self._minds_allowed
        a = agent.act(x, allowed=allowed) if restricted else agent.act(x)
        if not isinstance(a, int | np.integer) or not (
            int(a) in allowed or (not self._minds_allowed and 0 <= a < n_actions)
        ):
            raise ValueError(
                f"step {self.time + 1}: the learner chose the action {a!r} in state {name!r}, "
                f"which allows {allowed}"
            )
        self._chosen = int(a)
        return self._chosen if self._chosen in allowed else allowed[0]

    def _tell(self, x: Hashable, r: float, y: Hashable, terminated: bool) -> None:
        """Let the learner observe a step. Per step, an ending is only a move to the new start."""
        agent: Any = self.agent
        if terminated and self.objective.episodic:
            agent.observe(x, self._chosen, r, y, terminated=True)
        else:
            agent.observe(x, self._chosen, r, y)

    def result(self) -> Run:
        """The record of the steps taken so far."""
        passed, visits = self.tally.clock[PASSED], self.visits.copy()
        times, history = self.tally.times[:passed], self.tally.history[:passed]
        episodes = int(self.tally.totals[EPISODES])
        common: dict[str, Any] = dict(
            steps=self.time,
            average_reward=float(self.tally.totals[REWARD] / max(self.time, 1)),
            regret=float(self.tally.totals[REGRET]),
            times=times.copy(),
            reward_curve=history[:, REWARD] / times,
            regret_curve=history[:, REGRET].copy(),
            visits=visits,
            early_visits=self._visits_at.get(self._marks[0], visits),
            late_visits=visits - self._visits_at.get(self._marks[1], visits),
            labels=(self.states, self.actions),
        )
        if not episodes and not self.objective.episodic:
            return Run(**common)
        return EpisodicRun(
            **common,
            objective=self.objective.name,
            episodes=episodes,
            mean_return=float(self.tally.totals[RETURNS] / episodes) if episodes else None,
            episode_curve=history[:, EPISODES].astype(np.int64),
            return_curve=history[:, RETURNS].copy(),
        )
