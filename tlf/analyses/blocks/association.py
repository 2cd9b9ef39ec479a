"""The tests of counts, and the comparisons of two proportions."""

from typing import Literal

import numpy as np
import pandas as pd

from adam.formats.columns import Positions, type_of
from adam.language import RuleError, Value, keys
from tlf import stats
from tlf.analyses.blocks.significance import chi_square_outcome
from tlf.analyses.counting import check_alpha
from tlf.analyses.estimates import limited, stratum_numbers, two_arms, with_limits
from tlf.analyses.hypotheses import BETWEEN_ARMS, WITHIN_ARM, Outcome, Sample
from tlf.numbers import define_statistic
from tlf.stats.results import Interval

define_statistic("odds_ratio", "Odds ratio", "2")
define_statistic("relative_risk", "Relative risk", "2")


@BETWEEN_ARMS
def chi_square(
    scope: Sample, *, method: Literal["pearson", "likelihood_ratio", "continuity"] = "pearson"
) -> Outcome:
    """The chi-square test: `counts(SEX, test: chi_square)`. Statistics: p, statistic, df."""
    return chi_square_outcome(stats.chi_square_test(scope.table(), method=method))


@BETWEEN_ARMS
def fisher(scope: Sample) -> Outcome:
    """Fisher's exact test, also beyond 2 by 2: `events(AEDECOD, test: fisher(pairwise: true))`.

    Statistics: p (two-sided).
    """
    test = stats.fisher_exact_test(scope.table())
    return Outcome({"p": test.p}, test.reason)


@BETWEEN_ARMS
def cmh(
    scope: Sample,
    *,
    strata: list[Value] | None = None,
    method: Literal["general_association", "row_mean_scores", "correlation"] = "general_association",
    scores: Literal["table", "rank", "ridit", "modridit"] = "table",
    alpha: float = 0.05,
) -> Outcome:
    """The Cochran-Mantel-Haenszel test: `counts(AVALC, test: cmh(strata: SITEGR1))`.

    The table score of a number is its value, of a category its position, and of an arm its Dose, if all have
    one, or else its position. Statistics: p, statistic, df. For two arms and two categories there are also
    the common odds_ratio and relative_risk of the first category, each with _lower and _upper, and
    p_breslow_day.
    """
    scope.needs("numbers", "categories", "pairs")
    check_alpha(alpha)
    stratum = stratum_numbers(strata, len(scope.values))
    by_dose = method == "correlation" and scope.arm_count > 2 and None not in scope.doses
    arms = np.array(scope.doses, dtype=float)[scope.arms] if by_dose else scope.arms
    result = stats.cmh_test(arms, scope.values, stratum, scores=scores, alpha=alpha)
    test = chi_square_outcome(getattr(result, method))
    ratios = limited("odds_ratio", result.odds_ratio) | limited("relative_risk", result.relative_risk)
    ratios["p_breslow_day"] = result.breslow_day.p
    if scope.arm_count != 2 or scope.categories != 2:
        # Empty arms or categories can leave a 2 by 2 table, but not the one that the reader would assume.
        return Outcome({**test.values, **dict.fromkeys(ratios)}, test.reason)
    reason = (
        test.reason or result.odds_ratio.reason or result.relative_risk.reason or result.breslow_day.reason
    )
    return Outcome({**test.values, **ratios}, reason)


@WITHIN_ARM
def mcnemar(
    scope: Sample, before: Value | None = None, after: Value | None = None, *, exact: bool = False
) -> Outcome:
    """McNemar's test in each column (Bowker's beyond two levels): `shift(BNRIND, ANRIND, test: mcnemar)`.

    With another block, name the pair: `counts(AVALC, test: mcnemar(BASEC, AVALC))`. A pair with a missing
    value is left out. `exact: true` gives the binomial p-value of two levels. Statistics: p, statistic, df.
    """
    test = stats.mcnemar_test(
        scope.square() if before is None and scope.kind == "pairs" else _square(before, after)
    )
    if not exact:
        return chi_square_outcome(test)
    reason = "the exact test is for two levels" if test.df > 1 else test.reason
    return Outcome({"p": test.p_exact, "statistic": test.chisq, "df": test.df}, reason)


def _square(before: pd.Series | None, after: pd.Series | None) -> Positions:
    if before is None or after is None:
        raise RuleError("Name the two values of each pair, as in mcnemar(BASEC, AVALC).")
    paired = before.notna() & after.notna()
    if paired.any() and type_of(before) is not type_of(after):
        raise RuleError("The two values of a pair must be of one type.")
    codes = keys.ranks(pd.concat([before[paired], after[paired]], ignore_index=True)).reshape(2, -1)
    square = np.zeros((codes.max(initial=0) + 1,) * 2, dtype=np.intp)
    np.add.at(square, tuple(codes), 1)
    return square


def _two_by_two(sample: Sample) -> list[list[int]]:
    """The first category against the others, in the test arm and in the reference."""
    sample.needs("categories")
    if sample.categories > 2:
        raise RuleError("This compares one proportion. Count a condition, as in counts(AVALC = 'Y').")
    first = sample.values == 0
    return [[int((arm & first).sum()), int((arm & ~first).sum())] for arm in two_arms(sample)]


def _estimate(name: str, interval: Interval, template: str, scale: float = 1.0) -> Outcome:
    return Outcome(limited(name, interval, scale), interval.reason, [template])


@BETWEEN_ARMS
def risk_difference(
    scope: Sample, *, limits: Literal["wald", "newcombe"] = "wald", alpha: float = 0.05
) -> Outcome:
    """The arm's percentage minus the reference's: `counts(AVALC = 'Y', test: [risk_difference, fisher])`.

    The percentage is of those with an event, or in the first of two printed categories. Of the values N
    and Y that is N, so count a condition, as here. Statistics: pct_diff, pct_diff_lower, pct_diff_upper.
    """
    template = with_limits("Difference, %", "pct_diff", alpha)
    return _estimate(
        "pct_diff", stats.risk_difference(_two_by_two(scope), method=limits, alpha=alpha), template, 100
    )


@BETWEEN_ARMS
def relative_risk(scope: Sample, *, alpha: float = 0.05) -> Outcome:
    """The arm's proportion over the reference's: `events(AEDECOD, test: relative_risk)`.

    The proportion is chosen as for `risk_difference`.
    Statistics: relative_risk, relative_risk_lower, relative_risk_upper.
    """
    template = with_limits("Relative risk", "relative_risk", alpha)
    return _estimate("relative_risk", stats.relative_risk(_two_by_two(scope), alpha=alpha), template)


@BETWEEN_ARMS
def odds_ratio(scope: Sample, *, limits: Literal["wald", "exact"] = "wald", alpha: float = 0.05) -> Outcome:
    """The arm's odds over the reference's: `counts(AVALC = 'Y', test: odds_ratio(limits: 'exact'))`.

    The odds are of an event, or of the first of two printed categories, as for `risk_difference`.
    Statistics: odds_ratio, odds_ratio_lower, odds_ratio_upper.
    """
    template = with_limits("Odds ratio", "odds_ratio", alpha)
    return _estimate("odds_ratio", stats.odds_ratio(_two_by_two(scope), method=limits, alpha=alpha), template)
