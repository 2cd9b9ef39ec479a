"""The blocks that fit models, against scipy, closed forms, and the library called directly."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from adam.errors import InputError
from tests.printed import read_pdf
from tests.tlf.stats.models.trials import trial
from tests.tlf.workbook import show
from tlf.stats import models

A, B = {"ARM": "A"}, {"ARM": "B"}
LAST = {"Where": "AVISITN = 3"}


def datasets(data):
    """A simulated trial as ADaM, with baseline records. As text, Week 12 sorts before Week 4."""
    data = data.assign(USUBJID="S" + data["ID"].astype(str))
    first = data.drop_duplicates("ID")
    adsl = first[["USUBJID", "SITE"]].assign(TRT01P=first["ARM"]).reset_index(drop=True)
    rows = pd.concat([first.assign(VISIT=0, Y=0.0, ABLFL="Y"), data], ignore_index=True)
    adeff = rows[["USUBJID", "BASE", "ABLFL"]].assign(
        AVISITN=rows["VISIT"].astype(float),
        AVISIT="Week " + (4 * rows["VISIT"]).astype(str),
        CHG=rows["Y"],
        AVAL=rows["BASE"] + rows["Y"],
    )
    return {"ADSL": adsl, "ADEFF": adeff}


TRIAL = trial(48, visits=3)
STUDY = datasets(TRIAL)
END = TRIAL[TRIAL["VISIT"] == 3]
IN_A, IN_B = END[END["ARM"] == "A"], END[END["ARM"] == "B"]


def drawing(shown):
    return shown.display.sections[0].parts[0]


def test_without_covariates_ancova_prints_the_t_test():
    shown = show("ancova(CHG)", LAST, **STUDY)
    test = stats.ttest_ind(IN_B["Y"], IN_A["Y"])
    assert shown.lines[0] == f"n | {len(IN_A)} | {len(IN_B)}"
    assert shown.value("", "A", "lsmean") == pytest.approx(IN_A["Y"].mean())
    assert shown.value("Versus A", "B", "p") == pytest.approx(test.pvalue)
    assert shown.value("Versus A", "B", "diff_lower") == pytest.approx(test.confidence_interval().low)


def test_all_pairs_and_the_dose_response():
    data = trial(45, visits=1, arms="ABC")
    doses = {"A": 0, "B": 10, "C": 50}
    arms = [{"Name": "Arms", "Variable": "TRT01P", "Value": arm, "Dose": dose} for arm, dose in doses.items()]
    arms[1]["Role"] = "Reference"
    sheets = {"Columns": [*arms, {"Name": "Arms", "Label": "Total"}]}
    output = {"Columns": "Arms", "Where": "AVISITN = 1"}
    shown = show("ancova(CHG, compare: 'all', test: dose)", output, sheets, **datasets(data))
    means = data.groupby("ARM")["Y"].mean()
    differences = {(r.row, r.column): r.value for r in shown.results if r.statistic == "diff"}
    pairs = [("A", "B"), ("C", "B"), ("C", "A")]
    assert differences == pytest.approx({(f"Versus {b}", a): means[a] - means[b] for a, b in pairs})
    trend = stats.linregress(data["ARM"].map(doses), data["Y"])
    assert shown.value("Dose response", "All arms", "p") == pytest.approx(trend.pvalue)


def test_one_visits_difference_has_its_own_alpha():
    alpha = "case when AVISITN = 3 then 0.025 else 0.05 end"
    call = f"ancova(CHG, visit: AVISIT, layout: 'long', diff_alpha: {alpha})"
    shown = show(call, **STUDY)
    assert {"95% CI", "Versus A / 95% CI", "Versus A / 97.5% CI"} < set(shown.headings)
    assert [line for line in shown.lines if line.startswith("Week")] == ["Week 4", "Week 8", "Week 12"]
    limits = stats.ttest_ind(IN_B["Y"], IN_A["Y"]).confidence_interval(0.975)
    assert shown.value("Week 12", "B", "diff_upper") == pytest.approx(limits.high)


def test_a_differences_limits_never_share_a_column_with_a_means():
    study = datasets(trial(30, visits=1, arms="ABC"))
    shown = show("ancova(CHG, visit: AVISIT, compare: 'all', layout: 'long')", **study)
    assert shown.headings[3:6] == ["95% CI", "Comparison / Difference (SE)", "Comparison / 95% CI"]


def test_strata_come_from_one_model_with_the_interaction():
    shown = show("ancova(CHG, covariates: BASE, within: SITE, test: [type3, residuals])", LAST, **STUDY)
    fit = models.ancova(END, "Y = ARM|SITE BASE")
    difference = fit.difference({**B, "SITE": "Y"}, {**A, "SITE": "Y"})
    assert shown.value("Y / Versus A", "B", "diff_se") == pytest.approx(difference.se)
    assert shown.value("Y", "B", "n") == (IN_B["SITE"] == "Y").sum()
    assert shown.value("Type III tests / Treatment by SITE", "All arms", "f") == pytest.approx(
        fit.type3("ARM*SITE").f
    )
    normality = stats.shapiro(fit.residuals).pvalue
    assert shown.value("Residuals / Normality (Shapiro-Wilk)", "All arms", "p") == pytest.approx(normality)


def test_the_log_scale_prints_geometric_means_and_never_drops_a_value():
    shown = show("ancova(AVAL, log: true)", LAST, **STUDY)
    first, second = (stats.gmean(arm["BASE"] + arm["Y"]) for arm in (IN_A, IN_B))
    assert shown.value("", "A", "geomean") == pytest.approx(first)
    assert shown.value("Versus A", "B", "ratio") == pytest.approx(second / first)
    assert (
        "no logarithm" in show("ancova(CHG - 5, log: true)", LAST, **STUDY).result("", "A", "geomean").reason
    )


def test_imputation_covers_subjects_with_only_a_baseline_and_is_near_the_mmrm():
    adeff = STUDY["ADEFF"]
    study = STUDY | {"ADEFF": adeff[(adeff["USUBJID"] != "S0") | (adeff["AVISITN"] == 0)]}
    call = "ancova(CHG, visit: AVISIT, at: 'Week 12', covariates: BASE, imputations: 100, seed: 1)"
    shown = show(call, **study)
    fit = models.mmrm(TRIAL[TRIAL["ID"] > 0], "Y = ARM|VISIT BASE|VISIT", subject="ID", visit="VISIT")
    likelihood = fit.difference({**B, "VISIT": 3}, {**A, "VISIT": 3})
    assert shown.value("Week 12", "A", "n") == 24
    assert shown.value("Week 12 / Versus A", "B", "diff") == pytest.approx(likelihood.estimate, abs=0.15)
    assert shown.value("Week 12 / Versus A", "B", "diff_se") == pytest.approx(likelihood.se, rel=0.08)
    assert "100 times by regression" in shown.notes[0]
    shuffled = {
        name: rows.sample(frac=1, random_state=1).reset_index(drop=True) for name, rows in study.items()
    }
    assert show(call, **shuffled).results == shown.results


def test_mmrm_orders_visits_by_number_and_leaves_out_the_baseline():
    terms = "covariates: BASE, interactions: BASE * AVISIT"
    call = f"mmrm(CHG, {terms}, covariance: 'AR(1)', at: ['each', 'average'])"
    shown = show(call, **STUDY)
    fit = models.mmrm(TRIAL, "Y = ARM|VISIT BASE|VISIT", subject="ID", visit="VISIT", covariance="AR(1)")
    assert shown.value("Week 12", "B", "lsmean_se") == pytest.approx(fit.ls_mean({**B, "VISIT": 3}).se)
    assert shown.value("Average over visits / Versus A", "B", "p") == pytest.approx(fit.difference(B, A).p)
    assert (shown.value("Week 12", "B", "n"), shown.value("Average over visits", "B", "n")) == (len(IN_B), 24)
    assert "Week 0" not in shown.lines


def test_a_footnote_names_the_structure_used():
    shown = show(
        "mmrm(CHG, covariance: ['UN', 'TOEP'], ddfm: 'KR2')", **datasets(trial(6, visits=6, dropout=0))
    )
    assert shown.notes == [
        "MMRM by REML with Toeplitz covariance and Kenward-Roger (2009) degrees of freedom. "
        "Tried first: unstructured (the fit did not converge)."
    ]


def test_logistic_prints_the_odds_ratio():
    shown = show("logistic(CHG > 7, test: type3)", LAST, **STUDY)
    first, second = ((arm["Y"] > 7).mean() for arm in (IN_A, IN_B))
    assert shown.value("", "A", "pct") == pytest.approx(100 * first)
    assert shown.value("Versus A", "B", "ratio") == pytest.approx(second / (1 - second) * (1 - first) / first)
    assert shown.value("Type III tests / Treatment", "All arms", "p") == pytest.approx(
        shown.value("Versus A", "B", "p")
    )


def periods(*events):
    """Ten subjects, each at risk for half a year in every period."""
    rows = [
        {
            "USUBJID": f"S{subject}",
            "AVISIT": f"Month {6 * at}",
            "AVISITN": 6.0 * at,
            "AVAL": float(subject < count),
        }
        for at, count in enumerate(events, start=1)
        for subject in range(10)
    ]
    adeff = pd.DataFrame(rows)
    return {"ADSL": adeff[["USUBJID"]][:10].assign(TRT01P="A"), "ADEFF": adeff}


def test_poisson_compares_arms():
    shown = show("poisson(case when CHG > 7 then 2 else 1 end, BASE, year: 1, per: 10)", LAST, **STUDY)
    first, second = ((1 + (arm["Y"] > 7)).sum() / arm["BASE"].sum() for arm in (IN_A, IN_B))
    assert shown.value("", "A", "rate") == pytest.approx(10 * first)
    assert shown.value("Versus A", "B", "ratio") == pytest.approx(second / first)


def test_a_period_without_events_spoils_no_other():
    shown = show("poisson(AVAL, 0.5, year: 1, over: AVISIT)", **periods(8, 0, 2))
    assert shown.value("Month 18", "A", "rate") == pytest.approx(40)
    z = math.log(2 / 8) / math.sqrt(1 / 2 + 1 / 8)
    assert shown.value("Month 18 / Versus Month 6", "A", "p") == pytest.approx(2 * stats.norm.cdf(z))
    assert shown.result("Month 12 / Versus Month 6", "A", "ratio").reason == "no events"


def test_the_poisson_curve_passes_through_rates_that_halve():
    points, curve = drawing(show("poisson_plot(AVAL, 0.5, year: 1)", **periods(8, 4, 2))).plots[0].marks
    assert (list(points.x), list(points.y)) == ([6, 12, 18], [160, 80, 40])
    assert curve.y == pytest.approx([160 * 0.5 ** (x / 6 - 1) for x in curve.x])
    table = show("poisson(AVAL, 0.5, year: 1, over: AVISIT, test: trend)", **periods(8, 4, 2))
    (monthly,) = [r.value for r in table.results if "trend" in r.row and r.statistic == "ratio"]
    assert monthly == pytest.approx(0.5 ** (1 / 6))


def test_a_trend_that_is_confounded_with_a_factor_has_no_estimate():
    call = "poisson(AVAL, 0.5, year: 1, over: AVISIT, factors: AVISITN, test: trend)"
    (trend,) = [r for r in show(call, **periods(8, 4, 2)).results if "trend" in r.row and r.statistic == "p"]
    assert math.isnan(trend.value) and "confounded" in trend.reason


def test_the_plot_of_ls_means_starts_at_the_raw_baseline():
    shown = show("lsmean_plot(ancova(AVAL, visit: AVISIT), baseline: BASE)", **STUDY)
    (plot,) = drawing(shown).plots
    base = TRIAL[(TRIAL["ARM"] == "A") & (TRIAL["VISIT"] == 1)]["BASE"]
    line = plot.marks[0]
    assert [label for _, label in plot.x.ticks] == ["Baseline", "Week 4", "Week 8", "Week 12"]
    assert (line.y[0], line.high[0]) == pytest.approx((base.mean(), base.mean() + base.sem()))
    assert line.y[-1] == pytest.approx((IN_A["BASE"] + IN_A["Y"]).mean())
    assert shown.value("Baseline", "A", "mean") == line.y[0]


def test_a_forest_fits_each_subgroup_alone():
    forest = drawing(show("forest_plot(ancova(CHG), subgroups: SITE)", LAST, **STUDY))
    assert [row.label for row in forest.rows] == ["Overall", "SITE", "X", "Y", "Z"]
    first, second = (arm["Y"][arm["SITE"] == "X"] for arm in (IN_A, IN_B))
    low, high = stats.ttest_ind(second, first).confidence_interval()
    assert forest.rows[2].interval == pytest.approx((low, second.mean() - first.mean(), high))
    assert forest.rows[2].texts[0] == f"{len(second)} / {len(first)}"


CALLS = [
    "ancova(CHG, visit: AVISIT, at: 'Week 12', factors: SITE, covariates: BASE, test: [type3, residuals])",
    "ancova(AVAL, visit: AVISIT, log: true, within: SITE, imputations: 2, seed: 1, layout: 'long')",
    "mmrm(CHG, covariates: BASE, at: ['Week 12', 'average'], layout: 'wide', test: type3)",
    "logistic(CHG > 7, covariates: BASE, by: AVISIT, layout: 'long')",
    "poisson(1, BASE, by: AVISIT, test: type3)",
    "poisson(1, BASE, over: AVISIT, factors: SITE, test: trend)",
    "poisson_plot(1, BASE)",
    "lsmean_plot(mmrm(CHG, covariates: BASE), baseline: 0, bars: 'ci', spacing: 'scaled')",
    "forest_plot(mmrm(CHG), subgroups: SITE)",
]


@pytest.mark.parametrize("call", CALLS)
def test_every_block_draws_a_shell(call):
    shown = show(call, shells=True, **STUDY)
    assert "xx" in read_pdf(shown.display)[0].extract_text()
    assert not any(character.isdigit() for result in shown.results for character in result.text)


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("where", ["AVISITN = 9", "AVISITN = 1 and TRT01P = 'A'", "USUBJID in ('S0', 'S1')"])
def test_too_little_data_never_stops_the_pack(call, where):
    shown = show(call, {"Where": where}, **STUDY)
    assert all(np.isfinite(result.value) or result.reason for result in shown.results)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("ancova(CHG)", "several records"),
        ("ancova(CHG, visit: AVISIT, at: 'Week 21')", "Did you mean Week"),
        ("ancova(CHG, by: AVISIT, interactions: ARM * BASE)", "BASE is not in the model"),
        ("ancova(CHG, by: AVISIT, test: dose)", "needs a Dose"),
        ("ancova(CHG, by: AVISIT, test: anova)", "no test anova"),
        ("ancova(CHG, by: AVISIT, show: '{mean}')", "no statistic {mean}"),
        ("ancova(CHG, by: AVISIT, diff_alpha: 97.5)", "between 0 and 1"),
        ("ancova(CHG, by: AVISIT, imputations: 5, seed: 1)", "Add `visit: AVISIT`"),
        ("ancova(CHG, visit: AVISIT, imputations: 5)", "Give a `seed:`"),
        ("ancova(CHG, visit: AVISIT, covariates: AVAL, imputations: 5, seed: 1)", "same on all"),
        ("mmrm(CHG, factors: AVISIT)", "in the model already"),
        ("poisson(CHG, BASE, by: AVISIT)", "whole number"),
        ("poisson(1, 0, by: AVISIT)", "no time at risk"),
        ("lsmean_plot(CHG)", "Give a model"),
        ("lsmean_plot(ancova(CHG), by: AVISIT)", "model over time"),
        ("forest_plot(ancova(CHG, by: AVISIT))", "no option by"),
    ],
)
def test_mistakes_are_explained(call, message):
    with pytest.raises(InputError) as raised:
        show(call, **STUDY)
    assert message in str(raised.value)
