import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from adam.language import keys

NUMBERS = st.sampled_from([None, -99_999, -1, 0, 1, 2, 2.5, 99_999, 100_000, 1e300, np.inf])


@given(st.lists(NUMBERS, max_size=6), st.booleans())
def test_a_sort_key_orders_numbers_as_sas_does(values, descending):
    ranks = keys.SortKey(pd.Series(values, dtype=float), descending).ranks()
    sizes = np.array([-np.inf if value is None else value for value in values], dtype=float)
    before = np.greater if descending else np.less
    assert (ranks >= 0).all()
    assert (np.less.outer(ranks, ranks) == before.outer(sizes, sizes)).all()


def test_a_sort_key_orders_dates_with_missing_first():
    for latest in ("2021-07-10", "9999-12-31"):
        dates = pd.Series([latest, None, "1959-12-31", "2021-07-09"], dtype="datetime64[s]")
        assert np.argsort(keys.SortKey(dates).ranks()).tolist() == [1, 2, 3, 0]
