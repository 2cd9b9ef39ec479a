"""The design matrix as PROC GLM builds it, and the linear functions that can be estimated from it.

Every observed cell of a class effect has a column. A column that depends on earlier ones is set aside, which
makes the last level the reference. Functions are written over all columns and then checked for estimability.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tlf.stats.models.formula import Formula, Term

Array: TypeAlias = NDArray[Any]
Cell: TypeAlias = Mapping[str, Hashable]
"""Levels of class variables, and values of covariates, by name."""

SINGULAR = 1e-9


class NotEstimableError(Exception):
    """Carries a reason from deep in a fit to the result. It never leaves this package."""


@dataclass(frozen=True)
class Effect:
    """`cells` has a row of level numbers per column; `mean` is that of the covariates' product."""

    classes: Term
    covariates: Term
    cells: Array
    columns: slice
    mean: float

    def contains(self, other: "Effect") -> bool:
        return self.covariates == other.covariates and set(self.classes) > set(other.classes)

    def is_akin_to(self, other: "Effect") -> bool:
        """Whether the two overlap by the model's form, whatever the data, as A and A*B do."""
        shared = not self.classes or not set(self.classes).isdisjoint(other.classes)
        return self.covariates == other.covariates and shared


class Design:
    """The model's columns for `rows`, which have no missing predictor.

    Fits use `basis`, an orthonormal basis of the columns, so that a covariate's scale costs no precision.
    """

    def __init__(self, rows: pd.DataFrame, formula: Formula, classes: Iterable[str], reference: Cell) -> None:
        if not len(rows):
            raise NotEstimableError("no complete observations")
        self.rows = rows
        self.formula = formula
        self.levels: dict[str, list[Hashable]] = {}
        self._codes: dict[str, Array] = {}
        named = set(classes)
        for name in formula.predictors:
            if name in named or not pd.api.types.is_numeric_dtype(rows[name]):
                self._codes[name], self.levels[name] = code_levels(rows[name], reference.get(name))
        self.effects: dict[Term, Effect] = {}
        matrix = np.hstack([self._add_effect(term) for term in [(), *formula.effects]])
        self._factorise(matrix)

    @property
    def rank(self) -> int:
        return len(self._kept)

    def _add_effect(self, term: Term) -> Array:
        classes = tuple(name for name in term if name in self.levels)
        covariates = tuple(name for name in term if name not in self.levels)
        count = len(self.rows)
        product = np.ones(count)
        for name in covariates:
            product = product * self.rows[name].to_numpy(float)
        key = np.zeros(count, dtype=np.int64)
        for name in classes:
            key = key * len(self.levels[name]) + self._codes[name]
        _, first, column = np.unique(key, return_index=True, return_inverse=True)
        cells = np.array([self._codes[name][first] for name in classes]).reshape(len(classes), len(first)).T
        start = sum(len(effect.cells) for effect in self.effects.values())
        self.effects[term] = Effect(
            classes, covariates, cells, slice(start, start + len(first)), product.mean()
        )
        block = np.zeros((count, len(first)))
        block[np.arange(count), column] = product
        return block

    def _factorise(self, matrix: Array) -> None:
        norms = np.linalg.norm(matrix, axis=0)
        self._norms = np.where(norms > 0, norms, 1.0)
        compact = np.asarray(np.linalg.qr(matrix / self._norms, mode="r"))
        self._kept = _independent_columns(compact)
        rotation, triangle = np.linalg.qr(compact[:, self._kept])
        aliases = np.linalg.solve(triangle, rotation.T @ compact)
        aliases[np.abs(aliases) < SINGULAR * 100] = 0.0
        kept_norms = self._norms[self._kept]
        # Each row is one of the estimable functions that span all others.
        self._general_form = aliases * self._norms / kept_norms[:, None]
        self._to_basis = np.linalg.inv(triangle) / kept_norms[:, None]
        self.basis: Array = matrix[:, self._kept] @ self._to_basis
        self.log_determinant = float(2 * np.log(np.abs(np.diag(triangle)) * kept_norms).sum())

    def on_basis(self, functions: Array) -> Array:
        """Estimable functions of all columns, as functions of the coefficients of `basis`."""
        implied = functions[..., self._kept] @ self._general_form
        size = np.abs(functions / self._norms).max()
        if size == 0 or (np.abs(functions - implied) / self._norms).max() > 1e-6 * size:
            raise NotEstimableError("not estimable, because a cell is empty or effects are confounded")
        return np.asarray(functions[..., self._kept] @ self._to_basis)

    def ls_mean(self, at: Cell) -> Array:
        """Equal weights over the levels that `at` leaves open, and covariates at their means."""
        function = np.zeros(len(self._norms))
        for effect in self.effects.values():
            matches = self._matching(effect, at)
            if not (count := np.count_nonzero(matches)):
                raise NotEstimableError("no observations in the cell")
            function[effect.columns] = matches / count * self._covariate_value(effect, at)
        return function

    def coefficient(self, term: Term, at: Cell) -> Array:
        """One parameter of the solution, as a function of the coefficients of `basis`."""
        effect = self.effects[term]
        if unnamed := [name for name in effect.classes if name not in at]:
            raise ValueError(f"Name a level of {', '.join(unnamed)}.")
        columns = effect.columns.start + np.flatnonzero(self._matching(effect, at))
        if not len(columns) or columns[0] not in self._kept:
            raise NotEstimableError("a reference level, or confounded with other effects")
        position = self._kept.index(columns[0])
        # The solution gives a column all of what it shares with those that were set aside after it.
        rivals = (other for other in self.effects.values() if not effect.is_akin_to(other))
        if any(self._general_form[position, other.columns].any() for other in rivals):
            raise NotEstimableError("confounded with other effects")
        return np.asarray(self._to_basis[position])

    def type3(self, term: Term) -> Array:
        """SAS's type III hypothesis: it involves only the effect and those that contain it, and is
        orthogonal to the hypotheses of the latter."""
        effect = self.effects[term]
        own = np.zeros(len(self._norms), dtype=bool)
        own[effect.columns] = True
        involved = own.copy()
        for other in self.effects.values():
            involved[other.columns] |= other.contains(effect)
        spanning = self._general_form / np.linalg.norm(self._general_form, axis=1, keepdims=True)
        candidates = _vanishing_on(spanning, ~involved) * involved
        containing = np.linalg.qr(_vanishing_on(candidates, own).T)[0]
        functions = candidates - candidates @ containing @ containing.T
        pivots = _independent_columns(functions[:, own])
        if not pivots:
            raise NotEstimableError("the effect has one level or is confounded with others")
        # Satterthwaite's df depend on how a hypothesis is written, so take SAS's echelon form.
        return np.asarray(np.linalg.pinv(functions[:, own][:, pivots]) @ functions)

    def _matching(self, effect: Effect, at: Cell) -> Array:
        matches = np.ones(len(effect.cells), dtype=bool)
        for position, name in enumerate(effect.classes):
            if name in at:
                if at[name] not in self.levels[name]:
                    raise NotEstimableError("no observations in a group")
                matches &= effect.cells[:, position] == self.levels[name].index(at[name])
        return matches

    def _covariate_value(self, effect: Effect, at: Cell) -> float:
        if not any(name in at for name in effect.covariates):
            return effect.mean
        values = [at.get(name, self.rows[name].mean()) for name in effect.covariates]
        return float(np.array(values, dtype=float).prod())


def complete_rows(data: pd.DataFrame, required: Sequence[str], optional: Sequence[str] = ()) -> pd.DataFrame:
    """The rows with every `required` value, sorted by value so that no result depends on their order."""
    names = list(dict.fromkeys([*required, *optional]))
    if unknown := [name for name in names if name not in data.columns]:
        raise ValueError(f"The data have no variable {', '.join(unknown)}.")
    complete = np.ones(len(data), dtype=bool)
    columns, keys = {name: data[name] for name in names}, []
    for name, column in columns.items():
        codes = _sorted_codes(column)[0]
        keys.append(codes)
        if name in required:
            complete &= np.isfinite(column.to_numpy()) if column.dtype == float else codes >= 0
    order = np.lexsort(keys[::-1])
    kept = order[complete[order]]
    values = {name: column.array.take(kept) for name, column in columns.items()}
    return pd.DataFrame(values, index=data.index[kept], copy=False)


def _sorted_codes(column: pd.Series) -> tuple[Array, list[Hashable]]:
    """Plain arrays spare pandas's overhead, which would be a third of a small model's time."""
    is_plain = column.dtype.kind in "fiO" and not isinstance(column.dtype, pd.CategoricalDtype)
    codes, found = pd.factorize(column.to_numpy() if is_plain else column, sort=True)
    return codes, found.tolist()


def response_of(rows: pd.DataFrame, name: str) -> Array:
    if not pd.api.types.is_numeric_dtype(rows[name]):
        raise ValueError(f"{name} must be numeric.")
    return np.asarray(rows[name].to_numpy(float, na_value=np.nan))


def code_levels(column: pd.Series, last: Hashable = None) -> tuple[Array, list[Hashable]]:
    """Level numbers and the levels present: sorted, or in a categorical's order, but for `last`."""
    codes, levels = _sorted_codes(column)
    if last not in levels:
        return codes, levels
    order = np.argsort([level == last for level in levels], kind="stable")
    return np.argsort(order)[codes], [levels[position] for position in order]


def _independent_columns(matrix: Array) -> list[int]:
    """From left to right, the columns that add something to those before. Columns are at most of size 1."""
    kept: list[int] = []
    span = np.zeros((len(matrix), 0))
    for position, column in enumerate(matrix.T):
        rest = column - span @ (span.T @ column)
        rest -= span @ (span.T @ rest)
        if (size := np.linalg.norm(rest)) > SINGULAR:
            kept.append(position)
            span = np.column_stack([span, rest / size])
    return kept


def _vanishing_on(functions: Array, columns: Array) -> Array:
    """A basis of the combinations of `functions` that are zero on `columns`."""
    if not len(functions):
        return functions
    left, sizes, _ = np.linalg.svd(functions[:, columns])
    return np.asarray(left[:, (sizes > SINGULAR).sum() :].T @ functions)
