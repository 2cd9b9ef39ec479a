import numpy as np
import pytest

from adam.errors import InputError
from adam.formats.dataset import Attributes, Dataset
from adam.formats.pieces import Size
from adam.formats.xpt import plan_layout, write_xpt
from adam.submit import verify
from tests.support import frame


def test_some_rows_of_a_file_are_verified_a_few_at_a_time(tmp_path, monkeypatch):
    def dataset(numbers):
        return Dataset("A", frame(X=numbers), "", {"X": Attributes("Number")})

    monkeypatch.setattr(verify, "_AT_ONCE", Size(cells=2))
    path, layout, rows = tmp_path / "a.xpt", plan_layout(dataset([0])), np.array([0, 3, 4, 5, 11])
    write_xpt(dataset(range(12)), path)
    verify.verify_rows(dataset([0, 3, 4, 5, 11]), path, layout, rows, 12)
    with pytest.raises(InputError, match="X in row 12"):
        verify.verify_rows(dataset([0, 3, 4, 5, 10]), path, layout, rows, 12)
