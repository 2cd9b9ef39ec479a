"""Summaries of one variable, as PROC MEANS and PROC UNIVARIATE give them."""

import math
from dataclasses import dataclass
from math import nan

import numpy as np
from numpy.typing import ArrayLike

from tlf.stats.distributions import t_critical
from tlf.stats.estimability import Result
from tlf.stats.inputs import Floats, check_alpha, check_choice, present

# As a share of a value. A change carries the error of the values it came from, which may be far larger.
ROUNDING_ERROR = 1e-11


@dataclass(frozen=True)
class Summary(Result):
    """`lower` and `upper` are the t limits of the mean. `cv` is in percent."""

    n: int
    mean: float = nan
    sd: float = nan
    se: float = nan
    lower: float = nan
    upper: float = nan
    cv: float = nan
    min: float = nan
    q1: float = nan
    median: float = nan
    q3: float = nan
    max: float = nan
    sum: float = nan


@dataclass(frozen=True)
class GeometricSummary(Result):
    """The summary of the logarithms, taken back. `cv` is 100 * sqrt(exp(variance of the logs) - 1)."""

    n: int
    mean: float = nan
    sd: float = nan
    lower: float = nan
    upper: float = nan
    cv: float = nan


def describe(values: ArrayLike, *, alpha: float = 0.05) -> Summary:
    """The usual statistics of the values that are not missing."""
    check_alpha(alpha)
    ordered = np.sort(present(values))
    n = len(ordered)
    if n == 0:
        return Summary(0, reason="no values")
    total = math.fsum(ordered)
    mean, sd = total / n, standard_deviation(ordered)
    se = sd / math.sqrt(n)
    half_width = t_critical(alpha, n - 1) * se
    is_zero = abs(mean) <= ROUNDING_ERROR * max(-ordered[0], ordered[-1])
    return Summary(
        n=n,
        mean=mean,
        sd=sd,
        se=se,
        lower=mean - half_width,
        upper=mean + half_width,
        cv=nan if is_zero else 100 * sd / mean,
        min=float(ordered[0]),
        q1=_quantile(ordered, 0.25),
        median=_quantile(ordered, 0.5),
        q3=_quantile(ordered, 0.75),
        max=float(ordered[-1]),
        sum=total,
        reason="only one value" if n == 1 else "the mean is zero" if is_zero else "",
    )


def describe_geometric(values: ArrayLike, *, alpha: float = 0.05) -> GeometricSummary:
    """The geometric mean, its limits and the geometric CV. One value of 0 or less leaves them missing."""
    check_alpha(alpha)
    sample = present(values)
    if (sample <= 0).any():
        return GeometricSummary(len(sample), reason="a value is zero or negative")
    logs = describe(np.log(sample), alpha=alpha)
    with np.errstate(over="ignore"):
        mean, sd, lower, upper = np.exp([logs.mean, logs.sd, logs.lower, logs.upper]).tolist()
        cv = float(100 * np.sqrt(np.expm1(logs.sd**2)))
    return GeometricSummary(logs.n, mean, sd, lower, upper, cv, reason=logs.reason if logs.n < 2 else "")


def standard_deviation(sample: Floats) -> float:
    """Exactly zero where the values differ by rounding error alone, so that no test divides by that noise."""
    if len(sample) < 2:
        return nan
    if np.ptp(sample) <= ROUNDING_ERROR * np.abs(sample).max():
        return 0.0
    return float(sample.std(ddof=1))


def quantile(values: ArrayLike, probability: float, *, definition: int = 5) -> float:
    """The quantile at a `probability` from 0 to 1, by SAS's PCTLDEF= `definition`. NaN without values."""
    check_choice("definition", definition, 1, 2, 3, 4, 5)
    if not 0 <= probability <= 1:
        raise ValueError(f"The probability must lie from 0 to 1, not {probability}.")
    ordered = np.sort(present(values))
    return _quantile(ordered, probability, definition) if len(ordered) else nan


def _quantile(ordered: Floats, probability: float, definition: int = 5) -> float:
    n = len(ordered)
    # Rounded, because 100 * 0.07 is 7.000000000000001, and the definitions jump at whole numbers.
    position = round((n + (definition == 4)) * probability, 9)
    rank = math.floor(position)
    fraction = position - rank
    below, above = (float(ordered[min(max(each, 1), n) - 1]) for each in (rank, rank + 1))
    if definition in (1, 4):
        return below + fraction * (above - below)
    if definition == 2:
        return below if round(position) == rank else above  # round() takes a half to the even rank
    if fraction > 0:
        return above
    return below if definition == 3 else (below + above) / 2
