"""Summaries and two-sample tests of many small samples at once.

Each result is an array with an entry for each sample. It is what `describe`, `one_sample_t_test`,
`two_sample_t_test`, `rank_sum_test` and `van_elteren_test` give one sample at a time, at a small part of the
cost. Samples have no missing values, and what they cannot give is NaN.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import numpy.typing as npt
from scipy import special

from tlf.stats.descriptive import ROUNDING_ERROR

Floats: TypeAlias = npt.NDArray[np.float64]
Integers: TypeAlias = npt.NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class TTests:
    estimate: Floats
    lower: Floats
    upper: Floats
    p: Floats


@dataclass(frozen=True, eq=False)
class Summaries:
    n: Floats
    mean: Floats
    sd: Floats
    min: Floats
    q1: Floats
    median: Floats
    q3: Floats
    max: Floats

    def means(self, alpha: float) -> TTests:
        """Each mean with its limits, tested against 0."""
        return _t_tests(self.mean, self.sd / np.sqrt(_positive(self.n)), self.n - 1, alpha)

    def differences(self, first: Integers, second: Integers, alpha: float) -> TTests:
        """The mean of each sample in `first` minus that of its partner in `second`, by Student's t."""
        squares, n = np.nan_to_num((self.n - 1) * self.sd**2), _positive(self.n)
        df = _positive(n[first] + n[second] - 2)
        variance = (squares[first] + squares[second]) / df * (1 / n[first] + 1 / n[second])
        return _t_tests(self.mean[first] - self.mean[second], np.sqrt(_positive(variance)), df, alpha)


def describe_each(samples: Sequence[Floats]) -> Summaries:
    values, owner = _stacked(samples)
    sizes = np.bincount(owner, minlength=len(samples))
    values = values[np.lexsort((values, owner))]
    padded, starts = np.append(values, np.nan), np.cumsum(sizes) - sizes

    def at(places: Integers) -> Floats:
        return padded[np.where(sizes > 0, starts + places, -1)]

    def quartile(quarters: int) -> Floats:
        whole, rest = np.divmod(sizes * quarters, 4)
        return (at(whole - (rest == 0)) + at(whole)) / 2

    n = sizes.astype(float)
    mean = np.bincount(owner, values, len(samples)) / _positive(n)
    sd = np.sqrt(np.bincount(owner, (values - mean[owner]) ** 2, len(samples)) / _positive(n - 1))
    least, most = at(np.zeros_like(sizes)), at(sizes - 1)
    # As in `standard_deviation`, values that differ by rounding error alone do not vary.
    sd[(n > 1) & (most - least <= ROUNDING_ERROR * np.maximum(abs(least), abs(most)))] = 0.0
    return Summaries(n, mean, sd, least, quartile(1), quartile(2), quartile(3), most)


def rank_sum_p(samples: Sequence[Floats], in_first: Sequence[npt.NDArray[np.bool_]]) -> Floats:
    """Wilcoxon's test within each sample, of the values `in_first` against the others."""
    values, owner = _stacked(samples)
    departure, variance, _ = _rank_sums(values, _stacked(in_first)[0], owner, len(samples))
    return _normal_p(np.maximum(abs(departure) - 0.5, 0), variance)


def van_elteren_p(
    samples: Sequence[Floats], in_first: Sequence[npt.NDArray[np.bool_]], strata: Sequence[Integers]
) -> Floats:
    """The same test over `strata`, which count from 0, each weighted by 1 / (its size + 1)."""
    values, owner = _stacked(samples)
    stratum = _stacked(strata)[0].astype(np.intp)
    shape = len(samples), int(stratum.max(initial=0)) + 1
    sums = _rank_sums(values, _stacked(in_first)[0], owner * shape[1] + stratum, shape[0] * shape[1])
    departure, variance, n = (each.reshape(shape) for each in sums)
    return _normal_p((departure / (n + 1)).sum(axis=1), (variance / (n + 1) ** 2).sum(axis=1))


def _stacked(samples: Sequence[npt.NDArray[np.generic]]) -> tuple[Floats, Integers]:
    """All the values, and the sample that each is from."""
    owner = np.repeat(np.arange(len(samples)), np.array([len(each) for each in samples], dtype=np.intp))
    return np.concatenate([np.empty(0), *samples]).astype(np.float64), owner


def _positive(values: Floats) -> Floats:
    """NaN in place of what must not be divided by."""
    return np.where(values > 0, values, np.nan)


def _t_tests(estimate: Floats, se: Floats, df: Floats, alpha: float) -> TTests:
    half_width = -special.stdtrit(df, alpha / 2) * se
    p = 2 * special.stdtr(df, -abs(estimate) / _positive(se))
    return TTests(estimate, estimate - half_width, estimate + half_width, p)


def _rank_sums(values: Floats, first: Floats, groups: Integers, count: int) -> tuple[Floats, Floats, Floats]:
    """For each group: how far the rank sum of those `first` is from its mean, its variance, and the size."""
    order = np.lexsort((values, groups))
    values, first, groups = values[order], first[order], groups[order]
    n = np.bincount(groups, minlength=count).astype(np.float64)
    ties = np.cumsum((np.diff(values, prepend=np.nan) != 0) | (np.diff(groups, prepend=-1) != 0)) - 1
    from_middle = np.arange(len(values)) - (np.cumsum(n) - (n + 1) / 2)[groups]
    ranks = (np.bincount(ties, from_middle) / np.bincount(ties))[ties]
    chosen = np.bincount(groups, first, count)
    variance = chosen * (n - chosen) * np.bincount(groups, ranks**2, count) / np.maximum(n * (n - 1), 1)
    return np.bincount(groups, ranks * first, count).astype(np.float64), variance, n


def _normal_p(departure: Floats, variance: Floats) -> Floats:
    p: Floats = 2 * special.ndtr(-abs(departure) / np.sqrt(_positive(variance)))
    return p
