"""The chapter on continuous states: AutoBCR in Gymnasium's tasks through bins, and its figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from bcr import gym
from bcr.gym.bins import binned
from bcr.learners.auto import AutoBCR
from bcr.numerics.types import Floats
from bcr.plots.style import GREEN, GREY, INK, ORANGE, SKY, panels, step_axis, styled
from bcr.simulation import simulate

STEPS = 200_000
PARTS = 20  # of a run, for each of which the mean reward is kept


def learn(task: str, bins: int, seed: int, steps: int = STEPS) -> dict[str, Any]:
    """One run: the mean reward in each part of it, and the policy at its end."""
    with binned(gym.make(task), bins) as env:
        agent = AutoBCR(len(gym.actions_of(env)), seed=seed)
        run = simulate(agent, env, steps, seed, per="step")
    totals = (run.reward_curve * run.times).reshape(PARTS, -1)[:, -1]
    rewards = np.diff(totals, prepend=0) / (steps / PARTS)
    return {"rewards": rewards.tolist(), "states": len(agent.states), "policy": agent.policy()}


def blind(task: str, steps: int = STEPS) -> float:
    """The mean reward per step of uniformly random actions."""
    total = 0.0
    with binned(gym.make(task), 2) as env:
        env.reset(seed=0)
        for action in np.random.default_rng(0).integers(len(gym.actions_of(env)), size=steps):
            _, reward, ended, cut, _ = env.step(action)
            total += reward
            if ended or cut:
                env.reset()
    return float(total / steps)


def torques(policy: dict[Any, int], bins: int, angles: Any, speeds: Any) -> Any:
    """The pendulum's torque at each [speed, angle], or NaN where the policy has never been."""
    env = binned(gym.make("Pendulum-v1"), bins)
    levels = env.get_wrapper_attr("action_levels")[:, 0]

    def torque(angle: float, speed: float) -> float:
        state = tuple(env.observation([np.cos(angle), np.sin(angle), speed]).tolist())
        return levels[policy[state]] if state in policy else np.nan

    with env:
        return np.array([[torque(angle, speed) for angle in angles] for speed in speeds])


def swing(policy: dict[Any, int], bins: int, steps: int = 200) -> list[list[float]]:
    """The (angle, speed) at each step of the pendulum under `policy`, from hanging at rest."""
    with binned(gym.make("Pendulum-v1"), bins) as env:
        env.reset(seed=0)
        env.unwrapped.state, path = np.array([np.pi, 0.0]), [[np.pi, 0.0]]
        state = env.observation([-1, 0, 0])
        for _ in range(steps):
            state = env.step(policy.get(tuple(state.tolist()), 0))[0]
            path.append(env.unwrapped.state.tolist())
    return path


@styled
def torque_map(angles: Floats, speeds: Floats, torques: Floats, path: Floats) -> Figure:
    """A policy as `torques[speed, angle]`, under a `path` of (angle, speed) rows."""
    figure, axes = panels(height=4.2)
    colours = {"Clockwise": SKY, "No torque": "#D9D9D9", "Anticlockwise": ORANGE}
    shades = ListedColormap(list(colours.values()))
    axes.pcolormesh(angles, speeds, np.sign(torques), cmap=shades, vmin=-1, vmax=1)
    turned = (path[:, 0] + np.pi) % (2 * np.pi) - np.pi
    wraps = np.flatnonzero(np.abs(np.diff(turned)) > np.pi) + 1
    line = np.insert(np.c_[turned, path[:, 1]], wraps, np.nan, axis=0)
    (swing,) = axes.plot(*line.T, ".-", color=INK, linewidth=1, markersize=4, label="One swing")
    swing.set_path_effects([withStroke(linewidth=3, foreground="white")])
    axes.set_xticks(np.pi * np.linspace(-1, 1, 5), ["Down", "Right", "Up", "Left", "Down"])
    axes.set(xlabel="Where the pendulum points", ylabel="Speed, anticlockwise (rad/s)")
    keys = [Patch(color=colour, label=name) for name, colour in colours.items()]
    figure.legend(handles=[*keys, swing], loc="outside lower center", ncols=4)
    return figure


@styled
def returns_by_bins(
    returns: Mapping[int, Floats], steps: int, blind: float | None = None
) -> Figure:
    """For each number of bins, an episode's return in each `[run, part]`, and blind play's."""
    figure, grid = panels(2, (len(returns) + 1) // 2, height=4, sharex=True, sharey=True)
    for axes, (bins, runs) in zip(grid.flat, returns.items(), strict=False):
        axes.plot((np.arange(runs.shape[1]) + 0.5) * steps / runs.shape[1], runs.T, color=GREEN)
        axes.set(title=f"{bins} bins", ylabel="Reward per episode", ylim=(-1500, 0))
        if blind is not None:
            axes.axhline(blind, color=GREY, linestyle=":")
        axes.grid(axis="y", color=GREY, alpha=0.2)
        step_axis(axes, steps, 2)
        axes.label_outer()
    return figure
