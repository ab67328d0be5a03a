"""Estimates with 95% intervals, over independent runs."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use, and `stats` takes a second
from numpy.typing import ArrayLike, NDArray

from bcr.numerics import noise


class Interval(NamedTuple):
    """An estimate and its 95% interval. Formats as "0.35 [0.33, 0.37]"."""

    estimate: float
    low: float
    high: float

    def __format__(self, spec: str) -> str:
        estimate, low, high = ("never" if math.isinf(x) else format(x, spec) for x in self)
        return f"{estimate} [{low}{' to ' if ',' in spec else ', '}{high}]"


def mean(values: ArrayLike) -> Interval:
    """The mean, with Student's interval. Pass differences or ratios to compare paired runs."""
    x = np.asarray(values, dtype=float)
    if len(x) < 2:
        raise ValueError("an interval needs at least two runs")
    half = float(scipy.stats.t.ppf(0.975, len(x) - 1) * x.std(ddof=1) / math.sqrt(len(x)))
    return Interval(float(x.mean()), float(x.mean()) - half, float(x.mean()) + half)


def share(successes: ArrayLike) -> Interval:
    """The share of runs in which something happened, with Clopper and Pearson's interval."""
    x = np.asarray(successes, dtype=bool)
    return Interval(float(x.mean()), *scipy.stats.binomtest(int(x.sum()), len(x)).proportion_ci())


@cache
def resamples(runs: int, draws: int = 2000) -> NDArray:
    """Rows of the indices of so many runs, drawn with replacement."""
    picks = noise.uniforms(noise.stream(0, "bootstrap"), draws * runs).reshape(draws, runs) * runs
    return picks.astype(int)


def percentiles(estimate: float, resampled: ArrayLike) -> Interval:
    """An estimate, with the middle 95% of its values over the resamples."""
    values = np.sort(resampled).tolist()
    return Interval(float(estimate), values[len(values) // 40], values[-1 - len(values) // 40])


def bootstrap(statistic: Callable[[NDArray], float], runs: int, draws: int = 2000) -> Interval:
    """The percentile interval of `statistic(indices of runs)`, whose values may be infinite."""
    return percentiles(statistic(np.arange(runs)), [*map(statistic, resamples(runs, draws))])


def skewed_mean(values: ArrayLike) -> Interval:
    """The mean, with a bootstrap interval, which suits a long tail better than Student's."""
    x = np.asarray(values, dtype=float)
    return bootstrap(lambda runs: float(x[runs].mean()), len(x))


def ratio(over: ArrayLike, under: ArrayLike) -> Interval:
    """One mean over another, from paired runs. For tables `[world, run]`, the geometric mean."""
    top, bottom = np.atleast_2d(over), np.atleast_2d(under)
    if top.shape != bottom.shape:
        raise ValueError(f"the runs must be paired, but the shapes are {top.shape}, {bottom.shape}")

    def statistic(runs: NDArray) -> float:
        return float(np.exp(np.log(top[:, runs].sum(axis=1) / bottom[:, runs].sum(axis=1)).mean()))

    return bootstrap(statistic, top.shape[1])
