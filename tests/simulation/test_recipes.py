"""The one rule for calling a learner's class, the texts that name one, and the use of all cores."""

import inspect
import os
from functools import partial

import numpy as np
import pytest

import bcr
from bcr.experiments import benchmark, contest
from bcr.paper import controller, rlearning
from bcr.simulation import batch
from bcr.simulation.recipes import make, named, parse

WORLD = bcr.worlds.make("riverswim-6")
MINE = """\
import os

class Agent:
    def __init__(self, n_states, n_actions, rng, fail_at=None, home=None):
        self.n_actions, self.rng, self.steps = n_actions, rng, 0
        self.fail_at, self.home = fail_at, home

    def act(self, x):
        return int(os.getpid() != self.home) if self.home else self.rng.integers(self.n_actions)

    def observe(self, x, a, r, y):
        self.steps += 1
        assert self.steps != self.fail_at, "too late"
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "my-learner.py").write_text(MINE)
    return tmp_path / "my-learner.py"


@pytest.fixture
def eager(monkeypatch):
    """Two cores, and any stride in Python is slow enough for a process."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    monkeypatch.setattr(batch, "TRIAL", 0)
    monkeypatch.setattr(batch, "WORTHWHILE", 0)


def test_a_batch_an_experiment_and_the_benchmark_call_a_class_alike():
    calls = []

    def spy(rng, n_actions, seed, n_states=None, reward_range=None, other="own"):
        calls.append((rng.random(), n_actions, seed, n_states, reward_range, other))
        return bcr.BCR(n_actions)

    bcr.run_batch([(spy, WORLD, 5, 7)])
    contest.hold({"spy": spy}, [WORLD], 5, 7)
    benchmark.run(spy, "riverswim-6", 1, 5, 7)
    assert calls == [(np.random.default_rng(7).random(), 2, 7, 6, (0, 1), "own")] * 3


@pytest.mark.parametrize("kind", [controller.BCR, rlearning.RLearning])
def test_the_papers_plain_learners_fit(kind):
    (run,) = bcr.run_batch([(kind, WORLD, 50, 3)])
    by_hand = bcr.simulate(kind(2, np.random.default_rng(3)), WORLD, 50, 3)
    assert np.array_equal(run.visits, by_hand.visits)


def test_only_the_benchmark_tells_autobcr_what_it_can_do_without():
    assert make(bcr.AutoBCR, WORLD, 0)._state.n_states == 0
    assert make(benchmark.told(bcr.AutoBCR, WORLD), WORLD, 0)._state.n_states == 6
    queue = bcr.worlds.make("access-control")
    assert make(parse("psrl"), queue, 0)._state.model[:3] == (queue.n_states, 0, 8)


def test_a_missing_action_stands_for_the_first_if_act_cannot_be_told(mine):
    world = bcr.MDP.from_outcomes([0, 0, 1], [0, 1, 1], [1, 1, 0], [1, 1, 1], [0, 0, 5])
    (run,) = bcr.run_batch([(parse(f"{mine}:Agent"), world, 100, 0)])
    assert run.visits[1].tolist() == [0, 50]


def test_a_file_is_run_once_until_it_is_edited(mine):
    first = parse(f"{mine}:Agent").func
    assert parse(f"{mine}:Agent:fail_at=3").func is first
    mine.write_text(f"{MINE}\nAgent.edited = True")
    assert parse(f"{mine}:Agent").func.edited


def test_a_failure_names_the_class_and_the_readers_line(mine):
    with pytest.raises(RuntimeError, match=r"Agent\(fail_at=3\).*too late.*learner.py, line 13"):
        bcr.run_batch([(parse(f"{mine}:Agent:fail_at=3"), WORLD, 9, 0)])
    with pytest.raises(RuntimeError, match="lambda.* speed"):
        bcr.run_batch([(lambda n_actions, speed: None, WORLD, 9, 0)])
    mine.write_text(
        "from bcr.paper.controller import BCR\nclass Agent(BCR):\n def __init__(self): pass"
    )
    with pytest.raises(RuntimeError, match="no attribute 'n_actions'.*line 3: def __init__"):
        bcr.run_batch([(parse(f"{mine}:Agent"), WORLD, 9, 0)])
    mine.write_text("x = 1\ny = x / 0")
    with pytest.raises(ValueError, match="ZeroDivisionError.*line 2"):
        parse(f"{mine}:Agent")


@pytest.mark.parametrize(
    ("spec", "named_in_it"),
    [
        ("{}", "FILE.py:CLASS"),
        ("sarsa", "sarsa.*rlearning"),
        ("{}:Agnet", "Agnet.*Agent"),
        ("{}:Agent:speed=1", "speed.*fail_at"),
        ("{}:Agent:fail_at=3,speed=1", "colon"),
        ("bcr:mu0", "mu0"),
        ("bcr:seed=1", "seed"),
    ],
)
def test_a_bad_text_is_refused(spec, named_in_it, mine):
    with pytest.raises(ValueError, match=named_in_it):
        parse(spec.format(mine))


def test_every_learner_gets_a_label_of_its_own(mine):
    specs = ["bcr", "bcr:mu0=0", f"{mine}:Agent", f"{mine}:Agent", "bcr.paper.controller:BCR"]
    found = named(
        [*specs, partial(bcr.BCR, sweeps=2)], ["BCR-MDP"], {"bcr": {"mu0": 5, "sweeps": 3}}
    )
    labels = "BCR-MDP (2)", "BCR-MDP (mu0=0)", "Agent", "Agent (2)", "BCR", "BCR(sweeps=2)"
    assert tuple(found) == labels
    assert found["BCR-MDP (mu0=0)"].keywords == {"mu0": 0, "sweeps": 3}


@pytest.mark.slow
def test_a_process_gives_the_same_run_and_the_same_error(mine, eager):
    learner = parse(f"{mine}:Agent")
    jobs = [(learner, WORLD, 2000, 0), (partial(learner, home=os.getpid()), WORLD, 2000, 0)]
    random, away = bcr.run_batch(jobs)
    assert np.array_equal(random.visits, bcr.run_batch(jobs[:1])[0].visits)
    assert away.visits[:, 1].sum() == 2000
    with pytest.raises(RuntimeError, match="line 13: assert"):
        bcr.run_batch(
            [(partial(learner, fail_at=1500), WORLD, 2000, 0), (bcr.BCR, WORLD, 10**13, 0)]
        )


@pytest.mark.slow
def test_a_script_without_a_main_guard_runs_once(python, tmp_path):
    (tmp_path / "script.py").write_text(f"""{MINE}
import functools, bcr
from bcr.simulation import batch
os.sched_getaffinity, batch.TRIAL, batch.WORTHWHILE = lambda _: [0, 1], 0, 0
job = functools.partial(Agent, home=os.getpid()), bcr.worlds.make("riverswim-6"), 2000, 0
print(bcr.run_batch([job, (bcr.BCR, *job[1:])])[0].visits[:, 1].sum())
""")
    done = python("script.py")
    assert done.stdout == "2000\n" and "Warning" not in done.stderr


def test_a_learner_that_cannot_be_sent_stays_here(mine, eager):
    with mine.open() as file, pytest.warns(bcr.BCRWarning, match="Agent.*one core"):
        learner = partial(parse(f"{mine}:Agent"), fail_at=(line for line in file))
        assert [run.steps for run in bcr.run_batch([(learner, WORLD, 2000, 0)] * 2)] == [2000] * 2


@pytest.mark.slow
def test_a_kernel_that_does_not_compile_is_blamed_briefly(mine):
    text = inspect.getsource(bcr.learners.rlearning).replace("state.beta * (r", "state.bta * (r")
    mine.write_text(text)
    line = text[: text.index("state.bta")].count("\n") + 1
    with pytest.raises(RuntimeError, match=f"RLearning.*bta.*learner.py, line {line}") as caught:
        bcr.run_batch([(parse(f"{mine}:RLearning"), WORLD, 9, 0)])
    assert len(str(caught.value)) < 500
