"""From a learner's class, or the text that names it, to a learner for one run.

There is one rule. The class is called with those of the following names that it lists. A
`functools.partial` may settle any but `n_actions` and `seed`.

================  ==================================================
`n_actions`       the number of actions
`n_states`        the number of states
`reward_range`    the lowest and the highest reward of a step
`seed`            the run's seed
`rng`             a NumPy generator with that seed
================  ==================================================
"""

import inspect
import json
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

from bcr.gym import actions_of
from bcr.learners import LEARNERS, learner_class
from bcr.mdp import MDP
from bcr.numerics.cache import is_ours
from bcr.simulation.blackbox import count_states
from bcr.simulation.run import Agent, blame

Recipe = Callable[..., Agent]  # a class, a function, or a `partial` of either
Learners = str | Recipe | Iterable[str | Recipe] | Mapping[str, str | Recipe]
_STARS = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD
_SPEC = re.compile(r"(?:(.+?\.py|\w+(?:\.\w+)+):)?(\w+)((?::[^:]*)*)")


def kind_of(learner: Recipe) -> Recipe:
    """The class or function behind a `partial`."""
    return getattr(learner, "func", learner)


def name_of(learner: Recipe) -> str:
    """A learner's class with its settings, as in "BCR(mu0=0)"."""
    kind, given = kind_of(learner), getattr(learner, "keywords", {})
    words = ", ".join(f"{key}={value!r}" for key, value in given.items())
    return getattr(kind, "__name__", type(kind).__name__) + (f"({words})" if words else "")


def _open_parameters(learner: Recipe) -> dict[str, inspect.Parameter]:
    settled = getattr(learner, "keywords", {})
    return {k: p for k, p in inspect.signature(learner).parameters.items() if k not in settled}


def _facts(world: object) -> dict[str, object]:
    if isinstance(world, MDP):
        rewards = world.reward.min(), world.reward.max()
        return {"n_states": world.n_states, "reward_range": rewards}
    return {"n_states": count_states(world)}


def told(learner: Recipe, mdp: MDP) -> Recipe:
    """The learner, given `n_states` and `reward_range` if it has parameters of those names."""
    wanted = _open_parameters(learner)
    return partial(learner, **{name: fact for name, fact in _facts(mdp).items() if name in wanted})


def make(learner: Recipe, world: Any, seed: int) -> Agent:
    """Call a learner's class by the rule. `**keywords` stands for `n_actions` and `seed`."""
    wanted = _open_parameters(learner)
    n_actions = world.n_actions if isinstance(world, MDP) else len(actions_of(world))
    arguments: dict[str, object] = {"n_actions": n_actions, "seed": seed}
    if not any(p.kind is p.VAR_KEYWORD for p in wanted.values()):
        listed = inspect.signature(learner).parameters
        arguments = {name: value for name, value in arguments.items() if name in listed}
    needed = [name for name, p in wanted.items() if p.default is p.empty and p.kind not in _STARS]
    facts = _facts(world)
    if is_ours(kind_of(learner)) and not facts.keys() & needed:
        facts = {}  # a batch of AutoBCR keeps its digits: it is told only through `told`
    offered = facts | {"rng": np.random.default_rng(seed)}
    arguments |= {name: value for name, value in offered.items() if name in wanted}
    if lacking := [name for name in needed if name not in arguments]:
        raise TypeError(
            f"it needs a value for {', '.join(lacking)}. Give one as a default or a setting, or "
            f"use the names n_actions, {', '.join(_facts(world))}, seed and rng"
        )
    return learner(**arguments)


def parse(spec: str) -> partial[Agent]:
    """The learner that "auto", "mine.py:Agent" or "a.module:Agent" names, with any ":name=value".

    A file is read anew each time, so an edit always takes effect.
    """
    match = _SPEC.fullmatch(spec)
    if not match or not (match[1] or match[2] in LEARNERS):
        raise ValueError(
            f"unknown learner {spec!r}: give FILE.py:CLASS, or one of {', '.join(LEARNERS)}"
        )
    home, name, words = match.groups()
    if home is None:
        kind = learner_class(name)
    else:
        path = Path(home).expanduser()
        is_file = home.endswith(".py")
        module = _module(path.resolve(), path.read_bytes()) if is_file else import_module(home)
        if not callable(kind := getattr(module, name, None)):
            found = [key for key, thing in vars(module).items() if hasattr(thing, "observe")]
            raise ValueError(f"{home} has no class {name}. Its learners: {', '.join(found) or '-'}")
    if "seed" in (given := settings(words.split(":")[1:], kind)):
        raise ValueError(f"{spec}: the seed is no setting, since each run has its own")
    return partial(kind, **given)


@cache  # several learners from one file then share its compiled code
def _module(path: Path, text: bytes) -> ModuleType:
    """Run a file as a module that can import its neighbours, and be sent to other processes."""
    module = ModuleType("learners_of_" + re.sub(r"\W", "_", str(path)))
    module.__file__, sys.modules[module.__name__] = str(path), module
    cloudpickle.register_pickle_by_value(module)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        exec(compile(text, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise ValueError(f"{path.name} cannot be run: {blame(error)}") from error
    return module


def settings(words: Iterable[str], kind: Recipe) -> dict[str, object]:
    """What words such as "mu0=0" and "reward_range=-1..1" say to a learner's class."""
    parameters = inspect.signature(kind).parameters
    anything = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    choices = [key for key in parameters if key not in ("n_actions", "rng", "per", "discount")]
    found: dict[str, object] = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals or "=" in text:
            raise ValueError(f"{word!r} is not one NAME=VALUE. Put a colon before each setting")
        if not (key in choices or anything):
            listed = ", ".join(choices) or "none"
            raise ValueError(f"{name_of(kind)} has no setting {key!r}. It has {listed}")
        found[key] = tuple(map(_value, text.split(".."))) if ".." in text else _value(text)
    return found


def _value(text: str) -> object:
    for read in (int, float, lambda word: json.loads(word.lower().replace("none", "null"))):
        with suppress(ValueError):
            return read(text)
    return text


def named(
    learners: Learners,
    taken: Iterable[str] = (),
    defaults: Mapping[str, Mapping[str, object]] | None = None,
) -> dict[str, Recipe]:
    """Some learners, each under a label that is not `taken`. A dictionary gives its own labels.

    A built-in learner that is named by a text starts from the `defaults` under that name.
    """
    if isinstance(learners, str) or callable(learners):
        learners = [learners]
    pairs = learners.items() if isinstance(learners, Mapping) else (("", one) for one in learners)
    found: dict[str, Recipe] = {}
    for label, given in pairs:
        if isinstance(given, str):
            learner, name = parse(given), given.partition(":")[0]
            title = LEARNERS[name].title if name in LEARNERS else name_of(learner.func)
            words = ", ".join(word for word in given.split(":")[1:] if "=" in word)
            label = label or title + (f" ({words})" if words else "")
            given = partial(learner.func, **{**(defaults or {}).get(name, {}), **learner.keywords})
        elif not callable(given):
            raise TypeError(f"a learner must be a class or a text that names one, not {given!r}")
        label = str(label) or name_of(given)
        labels = (f"{label} ({n})" if n > 1 else label for n in range(1, sys.maxsize))
        found[next(free for free in labels if free not in (*taken, *found))] = given
    return found
