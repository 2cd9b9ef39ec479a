import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.tlf.stats.models.trials import trial
from tlf.stats.models import ancova

DATA = trial(90, visits=1, arms="ABC")
A, B, THIRD = ({"ARM": arm} for arm in "ABC")


def test_type3_tests_equal_statsmodels_with_sum_coding():
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    names = {"C(ARM, Sum)": "ARM", "C(SITE, Sum)": "SITE", "BASE": "BASE"}
    theirs = ols("Y ~ C(ARM, Sum) * C(SITE, Sum) + C(ARM, Sum) * BASE", DATA).fit()
    table = anova_lm(theirs, typ=3).drop(["Intercept", "Residual"])
    fit = ancova(DATA, "Y = ARM|SITE BASE ARM*BASE")
    assert len(table) == 5
    for term, row in table.iterrows():
        test = fit.type3("*".join(names[part] for part in term.split(":")))
        assert (test.f, test.num_df, test.p) == pytest.approx((row["F"], row["df"], row["PR(>F)"]))
    assert fit.r_squared == pytest.approx(theirs.rsquared)


def test_ls_means_of_a_full_factorial_are_unweighted_means_of_the_cells():
    cells = DATA.groupby(["ARM", "SITE"])["Y"].mean()
    fit = ancova(DATA, "Y = ARM SITE ARM*SITE")
    assert fit.ls_mean(A).estimate == pytest.approx(cells["A"].mean())
    assert fit.ls_mean({**B, "SITE": "Z"}).estimate == pytest.approx(cells["B", "Z"])
    contrast = fit.contrast([(0.5, B), (0.5, THIRD), (-1, A)])
    assert contrast.estimate == pytest.approx(cells[["B", "C"]].mean() - cells["A"].mean())


def test_a_slice_is_the_one_way_test_with_the_pooled_variance():
    site = DATA[DATA["SITE"] == "Y"]
    between = ((site.groupby("ARM")["Y"].transform("mean") - site["Y"].mean()) ** 2).sum()
    within = ((DATA["Y"] - DATA.groupby(["ARM", "SITE"])["Y"].transform("mean")) ** 2).sum() / 81
    test = ancova(DATA, "Y = ARM|SITE").slice("ARM", {"SITE": "Y"})
    assert (test.f, test.num_df, test.den_df) == pytest.approx((between / 2 / within, 2, 81))


def test_two_groups_give_the_t_test_at_any_alpha():
    two = DATA[DATA["ARM"] != "C"]
    theirs = stats.ttest_ind(two["Y"][two["ARM"] == "B"], two["Y"][two["ARM"] == "A"])
    ours = ancova(two, "Y = ARM").difference(B, A, alpha=0.025)
    assert (ours.p, ours.lower, ours.upper) == pytest.approx(
        (theirs.pvalue, *theirs.confidence_interval(0.975))
    )


def test_a_covariate_can_be_set():
    slope, intercept = np.polyfit(DATA["BASE"], DATA["Y"], 1)
    assert ancova(DATA, "Y = BASE").ls_mean({"BASE": 30}).estimate == pytest.approx(intercept + 30 * slope)


def test_an_empty_cell_spoils_only_what_needs_it():
    data = DATA[(DATA["ARM"] != "A") | (DATA["SITE"] != "Z")]
    cells = data.groupby(["ARM", "SITE"])["Y"].mean()
    fit = ancova(data, "Y = ARM|SITE")
    assert math.isnan(fit.ls_mean(A).estimate)
    assert "not estimable" in fit.difference(B, A).reason
    assert fit.ls_mean({**A, "SITE": "Z"}).reason == "no observations in the cell"
    assert fit.difference(THIRD, B).estimate == pytest.approx(cells["C"].mean() - cells["B"].mean())
    assert (fit.type3("ARM").num_df, fit.type3("ARM*SITE").num_df) == (2, 3)


def test_type3_with_an_empty_cell_is_orthogonal_to_the_interaction():
    # With cell (A, Z) empty, the functions that weigh the arms 1 and -1 and the sites 0 are
    # w(AX - BX) + (1 - w)(AY - BY). The interaction is AX - BX - AY + BY, so w is a half.
    data = DATA[(DATA["ARM"] == "B") | ((DATA["ARM"] == "A") & (DATA["SITE"] != "Z"))]
    fit = ancova(data, "Y = ARM|SITE")
    weighted = [(sign, {**arm, "SITE": site}) for sign, arm in [(1, A), (-1, B)] for site in "XY"]
    assert fit.type3("ARM").f == pytest.approx(fit.contrast(weighted).t ** 2)


def test_confounded_effects_have_no_test_and_no_difference():
    fit = ancova(DATA.assign(DOSE=DATA["ARM"].map({"A": 0, "B": 5, "C": 20})), "Y = ARM DOSE BASE")
    assert "not estimable" in fit.difference(B, A).reason
    assert "confounded" in fit.type3("DOSE").reason
    assert fit.type3("BASE").p == pytest.approx(ancova(DATA, "Y = ARM BASE").type3("BASE").p)


@pytest.mark.parametrize(("scale", "shift"), [(1e9, 0), (1e-9, 0), (1, 1e5)])
def test_the_units_of_a_covariate_do_not_matter(scale, shift):
    plain = ancova(DATA, "Y = ARM|BASE SITE")
    moved = ancova(DATA.assign(BASE=DATA["BASE"] * scale + shift), "Y = ARM|BASE SITE")
    assert moved.difference(B, A).p == pytest.approx(plain.difference(B, A).p)
    assert moved.type3("ARM*BASE").p == pytest.approx(plain.type3("ARM*BASE").p)


def test_the_order_of_rows_changes_no_bit():
    shuffled = DATA.sample(frac=1, random_state=1)
    assert ancova(shuffled, "Y = ARM BASE").ls_mean(A) == ancova(DATA, "Y = ARM BASE").ls_mean(A)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (DATA[:0], "no complete observations"),
        (DATA.assign(Y=np.nan), "no complete observations"),
        (DATA[:3], "too few observations for the model"),
        (DATA.assign(Y=5.0), "no residual variation"),
        (DATA.assign(Y=0.0), "no residual variation"),
        (DATA[DATA["ARM"] == "A"], "no observations in a group"),
    ],
)
def test_data_that_give_no_answer_give_a_reason(data, reason):
    fit = ancova(data, "Y = ARM BASE")
    assert fit.difference(B, A).reason == reason
    assert math.isnan(fit.difference(B, A).p)
    assert math.isnan(fit.type3("ARM").p)


def test_the_log_scale_gives_geometric_means():
    data = pd.DataFrame({"ARM": list("AABB"), "LOG": np.log([1, 4, 2, 32])})
    fit = ancova(data, "LOG = ARM")
    assert fit.ls_mean(A).exponentiated().estimate == pytest.approx(2)
    ratio = fit.difference(B, A).exponentiated()
    assert (ratio.estimate, ratio.se) == pytest.approx((4, math.sqrt(math.exp(5 * math.log(2) ** 2) - 1)))


def test_residual_checks():
    residuals = DATA["Y"] - DATA.groupby("ARM")["Y"].transform("mean")
    fit = ancova(DATA, "Y = ARM")
    assert fit.residuals.sort_index().tolist() == pytest.approx(residuals.tolist())
    assert fit.normality().p == pytest.approx(stats.shapiro(residuals).pvalue)
    squares = [group**2 for _, group in residuals.groupby(DATA["ARM"])]
    assert fit.equal_variances("ARM").p == pytest.approx(stats.f_oneway(*squares).pvalue)


@pytest.mark.parametrize(
    ("model", "message"),
    [("Y ~ ARM", "response = effects"), ("Y = ARM + BASE", "not an effect"), ("Y = AGE", "no variable AGE")],
)
def test_a_mistake_in_the_call_raises(model, message):
    with pytest.raises(ValueError, match=message):
        ancova(DATA, model)


def test_a_coefficient_that_a_later_effect_could_as_well_explain_is_not_estimable():
    data = DATA.assign(DOSE=DATA["ARM"].map({"A": 0, "B": 10, "C": 50}), CENTRE=DATA["ARM"])
    assert "confounded" in ancova(data, "Y = DOSE CENTRE").coefficient("DOSE").reason
    assert "confounded" in ancova(data, "Y = ARM DOSE").coefficient("ARM", A).reason
    # What two other effects share does not touch this one.
    theirs = stats.linregress(
        *(data[name] - data.groupby("ARM")[name].transform("mean") for name in ("BASE", "Y"))
    )
    assert ancova(data, "Y = BASE ARM CENTRE").coefficient("BASE").estimate == pytest.approx(theirs.slope)
