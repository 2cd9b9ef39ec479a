"""Comparisons of times to an event: the log-rank test of PROC LIFETEST and the Cox model of PROC PHREG."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tlf.stats.curves import follow_up
from tlf.stats.estimability import Result
from tlf.stats.inputs import Floats, check_alpha, check_choice, cross_table, levels, numbers, renumbered
from tlf.stats.results import ChiSquare, Interval, chi_square_of, ratio_interval

_MOST_STEPS = 25


@dataclass(frozen=True)
class CoxTerm(Result):
    """`estimate` is the log of the hazard ratio; `chisq` and `p` are Wald's."""

    hazard_ratio: Interval
    estimate: float = nan
    se: float = nan
    chisq: float = nan
    p: float = nan


@dataclass(frozen=True)
class Cox(Result):
    """`terms` are named `AGE` for a number and `ARM=Active` for a level. The tests are of all terms."""

    n: int
    events: int
    terms: Mapping[str, CoxTerm]
    likelihood_ratio: ChiSquare
    score: ChiSquare
    wald: ChiSquare
    neg2_loglik: float = nan


def log_rank_test(
    time: ArrayLike,
    event: ArrayLike,
    groups: ArrayLike,
    strata: ArrayLike | None = None,
    *,
    method: str = "logrank",
) -> ChiSquare:
    """Whether groups share a survival curve. The `method` "wilcoxon" weights by the number at risk."""
    check_choice("method", method, "logrank", "wilcoxon")
    codes = levels(groups)[0]
    times, happened, codes, stratum = follow_up(time, event, codes, levels(strata, len(codes))[0])
    group = renumbered(codes)
    size = group.max(initial=-1) + 1
    if size < 2:
        return ChiSquare(reason="fewer than two groups have subjects")
    if not happened.any():
        return ChiSquare(reason="no events")
    excess, covariance = np.zeros(size), np.zeros((size, size))
    for code in np.unique(stratum):
        rows = stratum == code
        leaving = cross_table(times[rows], codes[rows])
        events = np.zeros_like(leaving)
        np.add.at(events, (renumbered(times[rows]), renumbered(codes[rows])), happened[rows])
        seen = np.unique(group[rows])
        departure, spread = _observed_less_expected(leaving, events, weighted=method == "wilcoxon")
        excess[seen] += departure
        covariance[np.ix_(seen, seen)] += spread
    sizes, directions = np.linalg.eigh(covariance)
    informative = sizes > 1e-10 * max(sizes.max(), 1)
    if not informative.any():
        return ChiSquare(reason="no event can tell the groups apart")
    return chi_square_of(
        ((excess @ directions[:, informative]) ** 2 / sizes[informative]).sum(), int(informative.sum())
    )


def _observed_less_expected(leaving: Floats, events: Floats, weighted: bool) -> tuple[Floats, Floats]:
    """Each group's excess of events, and its covariance, from tables of time by group."""
    at_risk = leaving[::-1].cumsum(axis=0)[::-1]
    everyone, deaths = at_risk.sum(axis=1), events.sum(axis=1)
    shares = at_risk / everyone[:, None]
    weight = everyone if weighted else np.ones_like(everyone)
    spread = weight**2 * deaths * (everyone - deaths) / np.maximum(everyone - 1, 1)
    return weight @ (events - deaths[:, None] * shares), np.diag(spread @ shares) - (
        shares.T * spread
    ) @ shares


def cox_regression(
    time: ArrayLike,
    event: ArrayLike,
    covariates: pd.DataFrame | Mapping[str, ArrayLike],
    strata: ArrayLike | None = None,
    *,
    reference: Mapping[str, Any] | None = None,
    ties: str = "breslow",
    alpha: float = 0.05,
) -> Cox:
    """The proportional hazards model, with "breslow" or "efron" ties.

    A covariate is a class if it is not numeric or `reference` names it. Its reference level is the last,
    unless `reference` gives another.
    """
    check_choice("ties", ties, "breslow", "efron")
    check_alpha(alpha)
    # Bare arrays, since pandas would pair columns by their index.
    frame = pd.DataFrame({name: pd.Series(column).array for name, column in covariates.items()})
    reference = reference or {}
    if frame.columns.empty or not set(reference) <= set(frame):
        raise ValueError("Give at least one covariate, and reference levels only for covariates.")
    usable = np.where(frame.notna().all(axis=1), np.arange(len(frame)), nan)
    times, happened, stratum, rows = follow_up(time, event, levels(strata, len(frame))[0], usable)
    design, reason = _design(frame.iloc[rows.astype(int)], reference)
    n, events = len(times), int(happened.sum())
    if not events:
        reason = "no events"
    if reason:
        return _not_fitted(n, events, list(design), reason)

    from statsmodels.duration.hazard_regression import PHReg

    # Covariates of one size let the same tolerances serve every model.
    columns = np.column_stack(list(design.values()))
    scale = columns.std(axis=0)
    model = PHReg(times, (columns - columns.mean(axis=0)) / scale, happened, strata=stratum, ties=ties)
    zero = np.zeros(len(design))
    score, information = model.score(zero), -model.hessian(zero)
    if np.linalg.eigvalsh(information).min() < 1e-9 * events:
        return _not_fitted(n, events, list(design), "the effects cannot be told apart")
    if (best := _maximum(model, zero)) is None:
        return _not_fitted(n, events, list(design), "a hazard ratio is zero or infinite")
    precision, loglik = -model.hessian(best), float(model.loglike(best))
    errors = np.sqrt(np.diag(np.linalg.inv(precision))) / scale
    return Cox(
        n=n,
        events=events,
        terms={
            name: _term(log, se, alpha) for name, log, se in zip(design, best / scale, errors, strict=True)
        },
        likelihood_ratio=chi_square_of(2 * (loglik - model.loglike(zero)), len(design)),
        score=chi_square_of(score @ np.linalg.solve(information, score), len(design)),
        wald=chi_square_of(best @ precision @ best, len(design)),
        neg2_loglik=-2 * loglik,
    )


def _design(frame: pd.DataFrame, reference: Mapping[str, Any]) -> tuple[dict[str, Floats], str]:
    """The model's columns by name, and why it cannot be fitted, if so."""
    design, reason = {}, ""
    for name, column in frame.items():
        if column.nunique() < 2:
            reason = f"{name} does not vary"
        if pd.api.types.is_numeric_dtype(column) and name not in reference:
            design[name] = numbers(column)
            continue
        codes, found = levels(column)
        baseline = reference.get(name, found[-1] if found else None)
        if baseline not in found:
            reason = f"no subject has the reference level of {name}"
        for code, level in enumerate(found):
            if level != baseline:
                label = f"{level:.15g}" if isinstance(level, float) else level
                design[f"{name}={label}"] = (codes == code).astype(float)
    return design, reason


def _maximum(model: Any, estimate: Floats) -> Floats | None:
    """Newton's method with step halving. Where the likelihood rises for ever, the steps never shrink."""
    with np.errstate(all="ignore"):
        loglik = model.loglike(estimate)
        for _ in range(_MOST_STEPS):
            information = -model.hessian(estimate)
            if not np.isfinite(information).all() or np.linalg.eigvalsh(information).min() < 1e-9:
                return None
            step = np.linalg.solve(information, model.score(estimate))
            if np.abs(step).max() < 1e-7:
                return np.asarray(estimate + step)
            while not loglik - 1e-9 * (1 - loglik) <= (reached := model.loglike(estimate + step)) <= 0:
                step /= 2
            estimate, loglik = estimate + step, reached
    return None


def _term(estimate: float, se: float, alpha: float) -> CoxTerm:
    wald = chi_square_of((estimate / se) ** 2, 1)
    return CoxTerm(ratio_interval(estimate, se**2, alpha), float(estimate), float(se), wald.chisq, wald.p)


def _not_fitted(n: int, events: int, names: list[str], reason: str) -> Cox:
    term, test = CoxTerm(Interval(reason=reason), reason=reason), ChiSquare(reason=reason)
    return Cox(n, events, dict.fromkeys(names, term), test, test, test, reason=reason)
