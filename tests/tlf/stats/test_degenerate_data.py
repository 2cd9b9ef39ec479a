"""Whatever the data, a method neither raises nor warns, and a missing result has a reason."""

import itertools
import math

import numpy as np
import pytest

from tlf import stats
from tlf.stats import batches

pytestmark = pytest.mark.filterwarnings("error")

SAMPLES = [[], [None], [2], [0, 0, 0], [0.1, 0.1, 0.1], [1, 2], [1, 2, None], [1, 2, 3], [3] * 25]
TABLES = [np.reshape(cells, (2, 2)) for cells in itertools.product([0, 1, 3], repeat=4)]


def check(result, *names):
    for name in names:
        assert math.isfinite(getattr(result, name)) or result.reason, (name, result)


def check_interval(result):
    check(result, "estimate", "lower", "upper")


def test_samples():
    for x in SAMPLES:
        check(stats.describe(x), "mean", "sd", "lower", "cv", "median")
        check(stats.describe_geometric(x), "mean", "cv", "upper")
        check(stats.one_sample_t_test(x), "p", "lower")
        check(stats.signed_rank_test(x), "p")
        check(stats.correlation(x, x[::-1]), "estimate", "p", "lower")
    for x, y in itertools.product(SAMPLES, repeat=2):
        values, groups = x + y, ["x"] * len(x) + ["y"] * len(y)
        check(stats.two_sample_t_test(x, y), "p")
        check(stats.two_sample_t_test(x, y, method="satterthwaite"), "p")
        check(stats.rank_sum_test(x, y), "p")
        check(stats.one_way_anova(values, groups), "p")
        check(stats.kruskal_wallis_test(values, groups), "p")
        check(stats.van_elteren_test(values, groups, np.arange(len(values)) % 2), "p")


def test_differences_that_vary_by_rounding_error_alone_are_not_tested():
    assert stats.paired_t_test([0.3, 1.3, 5.3], [0.1, 1.1, 5.1]).reason == "the values do not vary"


@pytest.mark.parametrize("tenths", [53, 366, 1401, 12004])
def test_equal_changes_are_not_tested_however_large_the_values(tenths):
    before = np.arange(tenths, tenths + 5)
    change = (before + 1) / 10 - before / 10
    assert np.ptp(change) > 0
    assert stats.one_sample_t_test(change).reason == "the values do not vary"
    assert np.isnan(batches.describe_each([change]).means(0.05).p).all()


def test_datetimes_a_second_apart_do_vary():
    assert stats.describe([2e9, 2e9 + 1, 2e9 + 2]).sd == 1


def test_a_mean_that_is_zero_but_for_rounding_error_gives_no_cv():
    summary = stats.describe([0.1, 0.2, -0.3])
    assert math.isnan(summary.cv) and summary.reason == "the mean is zero"


def test_tables():
    for table in TABLES:
        for test in (
            stats.chi_square_test,
            stats.fisher_exact_test,
            stats.mcnemar_test,
            stats.ordinal_rank_sum_test,
        ):
            check(test(table), "p")
        for measure in (stats.risk_difference, stats.relative_risk, stats.odds_ratio):
            check_interval(measure(table))
        for method in ("wald", "exact"):
            check_interval(stats.rate_ratio(*table.ravel(), method=method))
            check_interval(stats.standardised_ratio(table[0, 0], table[1], [0.1, None], method=method))
        row, column = (np.repeat(each.ravel(), table.ravel()) for each in np.indices((2, 2)))
        result = stats.cmh_test(row, column, np.arange(len(row)) % 2)
        for part in (result.correlation, result.general_association, result.breslow_day):
            check(part, "p")
        check_interval(result.odds_ratio)
        check_interval(result.relative_risk)


def test_times_to_an_event():
    for time in ([], [0], [4, 4], [1, 2, 3]):
        for status in map(np.array, itertools.product(range(3), repeat=len(time))):
            groups = ["a", "b", "a"][: len(time)]
            survival = stats.kaplan_meier(time, status == 1)
            for curve in (survival, stats.cumulative_incidence(time, status == 1, status == 2)):
                for day in (0, 2, 4, 9):
                    check_interval(curve.at(day))
            check_interval(survival.quantile(0.5))
            check(stats.log_rank_test(time, status == 1, groups), "p")
            check(stats.cox_regression(time, status == 1, {"ARM": groups}).wald, "p")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stats.describe([1], alpha=95), "alpha must lie"),
        (lambda: stats.describe([math.inf]), "finite"),
        (lambda: stats.paired_t_test([1], [1, 2]), "differ in length"),
        (lambda: stats.binomial_limits(3, 2), "cannot be 3 events"),
        (lambda: stats.binomial_limits(1, 2, method="jeffreys"), "must be one of"),
        (lambda: stats.fisher_exact_test([[1.5, 2], [3, 4]]), "whole numbers"),
        (lambda: stats.kaplan_meier([1, 2], [1, 2]), "event indicator"),
        (lambda: stats.kaplan_meier([-1], [1]), "negative"),
    ],
)
def test_a_mistake_in_the_call_raises(call, message):
    with pytest.raises(ValueError, match=message):
        call()
