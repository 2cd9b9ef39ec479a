"""Curves, the log-rank test and the Cox model, against statsmodels and R."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from statsmodels.duration.survfunc import CumIncidenceRight, SurvfuncRight, survdiff

from tlf import stats

# Plain arithmetic, so that R can make the same data: many ties, three causes, three groups, two strata.
ROW = np.arange(1, 91)
GROUP, STRATUM, AGE = ROW % 3, ROW % 2, ROW * 11 % 37
TIME, STATUS = ROW * 7 % 23 + 1 + 2 * GROUP, ROW * ROW % 7 % 3
EVENT = STATUS > 0


@pytest.mark.parametrize(
    ("transform", "theirs"),
    [
        ("loglog", "cloglog"),
        ("linear", "linear"),
        ("log", "log"),
        ("logit", "logit"),
        ("asinsqrt", "asinsqrt"),
    ],
)
def test_kaplan_meier_and_its_quartile_limits_match_statsmodels(transform, theirs):
    ours, expected = stats.kaplan_meier(TIME, EVENT, transform=transform), SurvfuncRight(TIME, EVENT)
    assert ours.se[ours.events > 0][:-1] == approx(expected.surv_prob_se[:-1])
    for share in (0.25, 0.5, 0.75):
        found = ours.quantile(share)
        with np.errstate(all="ignore"):
            assert (found.lower, found.upper) == expected.quantile_ci(share, method=theirs)
        assert found.estimate == expected.quantile(share)


def test_counts_at_a_time_include_that_time():
    curve = stats.kaplan_meier([1, 2, 2, 2, 5], [1, 1, 0, 1, 0])
    point = curve.at(2)
    assert (point.at_risk, point.events, point.censored, point.estimate) == (4, 3, 1, approx(0.4))
    assert (curve.at(0).estimate, curve.at(5).estimate, curve.at(6).at_risk) == (1, approx(0.4), 0)
    assert curve.at(6).reason == "no subject was followed for so long"


def test_cumulative_incidence_with_the_delta_method_matches_statsmodels():
    ours = stats.cumulative_incidence(TIME, STATUS == 1, STATUS == 2, method="delta")
    with np.errstate(all="ignore"):
        theirs = CumIncidenceRight(TIME, STATUS)
    assert ours.estimate == approx(theirs.cinc[0])
    assert ours.se[:-1] == approx(theirs.cinc_se[0][:-1])


def test_cumulative_incidence_without_competition_is_one_minus_survival():
    incidence = stats.cumulative_incidence(TIME, EVENT, np.zeros(90), method="delta").at(12)
    survival = stats.kaplan_meier(TIME, EVENT).at(12)
    assert (incidence.estimate, incidence.se) == approx((1 - survival.estimate, survival.se))


@pytest.mark.parametrize(("method", "weights"), [("logrank", None), ("wilcoxon", "gb")])
def test_stratified_tests_match_statsmodels(method, weights):
    ours = stats.log_rank_test(TIME, EVENT, GROUP, STRATUM, method=method)
    assert (ours.chisq, ours.p) == approx(survdiff(TIME, EVENT, GROUP, weight_type=weights, strata=STRATUM))


def test_a_group_that_is_never_at_risk_costs_a_degree_of_freedom():
    with_early_group = stats.log_rank_test([*TIME, 0.5], [*EVENT, False], [*GROUP, 9])
    assert (with_early_group.df, with_early_group.p) == (2, approx(stats.log_rank_test(TIME, EVENT, GROUP).p))


@pytest.mark.parametrize(
    ("ties", "expected"),
    [
        (
            "breslow",
            [
                -0.2718390942,
                -0.42829526,
                -0.0033746492,
                0.2853944354,
                0.2918616374,
                0.01311924594,
                2.231312465,
                2.182770645,
            ],
        ),
        (
            "efron",
            [
                -0.2804098838,
                -0.4533585466,
                -0.005003244305,
                0.2857179885,
                0.2928176529,
                0.01321616315,
                2.4944141,
                2.444625444,
            ],
        ),
    ],
)
def test_stratified_cox_matches_coxph_in_r(ties, expected):
    fit = stats.cox_regression(TIME, EVENT, {"G": GROUP, "AGE": AGE}, STRATUM, reference={"G": 0}, ties=ties)
    assert list(fit.terms) == ["G=1", "G=2", "AGE"]
    found = [term.estimate for term in fit.terms.values()] + [term.se for term in fit.terms.values()]
    assert [*found, fit.score.chisq, fit.likelihood_ratio.chisq] == approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("covariates", "reason"),
    [
        ({"ARM": np.where(EVENT | (ROW < 40), "A", "B")}, "a hazard ratio is zero or infinite"),
        ({"AGE": AGE, "EARLY": -TIME}, "a hazard ratio is zero or infinite"),
        ({"AGE": AGE, "MONTHS": 12 * AGE}, "the effects cannot be told apart"),
        ({"STRATUM": STRATUM}, "the effects cannot be told apart"),
        ({"AGE": AGE, "ARM": ["A"] * 90}, "ARM does not vary"),
    ],
)
def test_cox_refuses_a_model_without_an_answer(covariates, reason):
    fit = stats.cox_regression(TIME, EVENT, covariates, STRATUM)
    assert fit.reason == reason
    assert all(math.isnan(term.hazard_ratio.estimate) for term in fit.terms.values())


def test_cox_pairs_its_covariates_by_position_whatever_their_index():
    covariates = {"G": pd.Series(GROUP, index=ROW[::-1]), "AGE": pd.Series(AGE, index=ROW)}
    # coxph(Surv(TIME, EVENT) ~ GROUP + AGE, ties = "breslow") in R
    terms = stats.cox_regression(TIME, EVENT, covariates).terms
    assert [term.estimate for term in terms.values()] == approx([-0.2256981289, -0.0027254122], rel=1e-6)


def test_groups_that_all_have_the_event_at_once_are_not_said_to_be_apart():
    test = stats.log_rank_test([5, 5, 5, 5], [1, 1, 1, 1], list("AABB"))
    assert math.isnan(test.p) and test.reason == "no event can tell the groups apart"
