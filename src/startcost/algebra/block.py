"""The one form in which formulations, cuts and whole models reach an adapter."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError
from .linear import ABSENT, Columns, Constraint, Linear


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows ``lower <= matrix @ x <= upper``. In a block, each is an equation or one-sided.

    Cuts and derived rows also have ``ids``, which follow them when they are stacked or moved.
    """

    matrix: sparse.csr_array
    lower: FloatArray
    upper: FloatArray
    ids: IntArray | None = None

    @classmethod
    def of(cls, constraint: Constraint, where: ArrayLike = True) -> "Rows":
        """Return a row for each cell of ``constraint`` that ``where`` marks and that can bind."""
        body = constraint.body
        constant = body.constant.ravel()
        rows = cls(body.matrix(), constraint.lower - constant, constraint.upper - constant)
        trivial = (np.diff(rows.matrix.indptr) == 0) & (rows.lower <= 0) & (rows.upper >= 0)
        kept = np.broadcast_to(np.asarray(where, dtype=bool), body.shape).ravel() & ~trivial
        return rows if kept.all() else rows[kept]

    @classmethod
    def stack(cls, parts: Iterable["Rows"], columns: int) -> "Rows":
        """Return all of ``parts``, one below the other, ``columns`` wide."""
        filled = [cls(sparse.csr_array((0, columns)), np.empty(0), np.empty(0)), *parts]
        matrices = [part.moved(None, columns).matrix for part in filled]
        ids = [part.ids for part in filled if len(part)]
        identified = all(each is not None for each in ids)
        return cls(
            sparse.vstack(matrices, format="csr"),
            np.concatenate([part.lower for part in filled]),
            np.concatenate([part.upper for part in filled]),
            np.concatenate([np.empty(0, dtype=np.uint64), *ids]) if identified else None,
        )

    def __len__(self) -> int:
        return self.lower.size

    def __getitem__(self, rows: BoolArray | IntArray) -> "Rows":
        ids = None if self.ids is None else self.ids[rows]
        return Rows(self.matrix[rows], self.lower[rows], self.upper[rows], ids)

    @property
    def rhs(self) -> FloatArray:
        """The finite side of each row."""
        return np.where(np.isfinite(self.lower), self.lower, self.upper)

    def moved(self, positions: IntArray | None, columns: int) -> "Rows":
        """Return these rows ``columns`` wide, with each column ``j`` moved to ``positions[j]``."""
        matrix = self.matrix
        indices = matrix.indices if positions is None else positions[matrix.indices]
        parts = (matrix.data, indices.astype(matrix.indptr.dtype, copy=False), matrix.indptr)
        return replace(self, matrix=sparse.csr_array(parts, shape=(len(self), columns)))

    def merged(self) -> "Rows":
        """Return these rows with the entries that share a column added up."""
        matrix = self.matrix.copy()
        matrix.sum_duplicates()
        return replace(self, matrix=matrix)

    def identified(self) -> "Rows":
        """Return these rows, each with a hash of its content for its id.

        Positive multiples of a row have the same id, as do rows that agree to nine digits.
        """
        matrix, counts = self.matrix, np.diff(self.matrix.indptr)
        starts, filled = matrix.indptr[:-1][counts > 0], counts > 0
        scale, ids = np.ones(len(self)), np.zeros(len(self), dtype=np.uint64)
        scale[filled] = np.maximum.reduceat(np.abs(matrix.data), starts).clip(min=1e-300)
        entries = _hashed(matrix.data / np.repeat(scale, counts), matrix.indices)
        ids[filled] = np.add.reduceat(entries, starts)
        sides = _hashed(self.lower / scale, -1) + _hashed(self.upper / scale, -2)
        return replace(self, ids=ids + sides)

    def without(self, known: "Rows") -> "Rows":
        """Return these rows without repeats, and without those whose id a ``known`` one has."""
        assert self.ids is not None and known.ids is not None
        ids, first = np.unique(self.ids, return_index=True)
        return self[np.sort(first[~np.isin(ids, known.ids, assume_unique=True)])]

    def violation(self, point: FloatArray) -> FloatArray:
        """Return by how much ``point`` breaks each row. Slack is negative."""
        activity = self.matrix @ point
        return np.maximum(self.lower - activity, activity - self.upper)


@dataclass(frozen=True, eq=False)
class Family:
    """New columns of one meaning, which an adapter shows as one variable.

    Attributes:
        name: What the columns stand for.
        columns: Their positions in the block.
        axes: Each column's place along ``unit``, ``period`` and any axis of the family's own.
    """

    name: str
    columns: IntArray
    axes: Mapping[str, IntArray]


@dataclass(frozen=True, eq=False)
class Program:
    """A mixed-integer linear program: minimise ``cost @ x + offset`` subject to ``rows``."""

    lower: FloatArray
    upper: FloatArray
    integer: BoolArray
    cost: FloatArray
    rows: Rows
    offset: float

    @property
    def columns(self) -> int:
        """The number of columns."""
        return self.lower.size

    def with_rows(self, rows: Rows) -> "Program":
        """Return this program with ``rows`` below its own."""
        every = Rows.stack([self.rows, rows], self.columns) if len(rows) else self.rows
        return Program(self.lower, self.upper, self.integer, self.cost, every, self.offset)

    def with_columns(self, lower: FloatArray, upper: FloatArray, cost: FloatArray) -> "Program":
        """Return this program with further continuous columns, which stand in no row yet."""
        return Program(
            np.append(self.lower, lower),
            np.append(self.upper, upper),
            np.pad(self.integer, (0, lower.size)),
            np.append(self.cost, cost),
            self.rows.moved(None, self.columns + lower.size),
            self.offset,
        )

    def fixed(self, where: BoolArray, values: FloatArray) -> "Program":
        """Return this program with the columns that ``where`` marks fixed at ``values``."""
        lower, upper = np.where(where, values, self.lower), np.where(where, values, self.upper)
        return Program(lower, upper, self.integer, self.cost, self.rows, self.offset)


@dataclass(frozen=True, eq=False)
class Block(Program):
    """A program to add to a host's model. Its first ``inputs`` columns are the host's own."""

    inputs: int
    families: tuple[Family, ...]


class BlockBuilder:
    """Collects columns, rows and costs into a block."""

    def __init__(self) -> None:
        self._count = self._inputs = 0
        self._bounds: list[tuple[FloatArray, FloatArray, BoolArray]] = []
        self._families: dict[str, list[Family]] = {}
        self._rows: list[Rows] = []
        self._costs: list[Linear] = []

    @property
    def rows(self) -> int:
        """The number of rows so far."""
        return sum(map(len, self._rows))

    def inputs(self, present: BoolArray, upper: ArrayLike = 1.0) -> Columns:
        """Stand in for a host's columns, from zero to ``upper``. They precede all new columns."""
        most = np.full(present.shape, upper, dtype=float).ravel()
        index = self._append(np.zeros(present.size), most, integer=False)
        self._inputs = self._count
        return Columns(np.where(present, index.reshape(present.shape), ABSENT))

    def columns(
        self,
        name: str,
        axes: Mapping[str, ArrayLike],
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        where: ArrayLike = True,
        integer: bool = False,
    ) -> Columns:
        """Add a column for each cell of the broadcast ``axes`` that ``where`` marks."""
        grids: tuple[Any, ...] = np.broadcast_arrays(where, lower, upper, *axes.values())
        present = grids[0].astype(bool)
        low, high, *places = (grid[present] for grid in grids[1:])
        index = np.full(present.shape, ABSENT, dtype=np.int32)
        index[present] = added = self._append(low.astype(float), high.astype(float), integer)
        if added.size:
            named = {axis: at.astype(np.int32) for axis, at in zip(axes, places, strict=True)}
            self._families.setdefault(name, []).append(Family(name, added, named))
        return Columns(index)

    def require(self, constraint: Constraint, where: ArrayLike = True) -> None:
        """Add the rows of ``constraint`` that ``where`` marks."""
        self._rows.append(Rows.of(constraint, where))

    def minimise(self, cost: Linear) -> None:
        """Add every cell of ``cost``, which has no constant, to the objective."""
        self._costs.append(cost)

    def build(self) -> Block:
        """Return the block."""
        lower, upper, integer = (np.concatenate(part) for part in zip(*self._bounds, strict=True))
        cost = np.zeros(self._count)
        for _, column, value in (entries for term in self._costs for entries in term.entries):
            cost += np.bincount(column, value, self._count)
        rows = Rows.stack(self._rows, self._count)
        families = self.families(*self._families)
        return Block(lower, upper, integer, cost, rows, 0.0, self._inputs, families)

    def families(self, *names: str) -> tuple[Family, ...]:
        """Return those of the named families that have columns so far."""
        return tuple(_merged(self._families[name]) for name in names if name in self._families)

    def _append(self, lower: FloatArray, upper: FloatArray, integer: bool) -> IntArray:
        self._bounds.append((lower, upper, np.full(lower.size, integer)))
        self._count += lower.size
        return np.arange(self._count - lower.size, self._count, dtype=np.int32)


def _hashed(values: FloatArray, places: ArrayLike) -> IntArray:
    """Hash each value with its place, by the finaliser of SplitMix64."""
    mixed = (values.round(9) + 0.0).view(np.uint64)
    for added in (np.zeros(1, dtype=np.uint64), np.asarray(places).astype(np.uint64)):
        mixed = mixed + added
        mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9
        mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB
        mixed ^= mixed >> 31
    return mixed


def _merged(parts: list[Family]) -> Family:
    axes = {axis: np.concatenate([part.axes[axis] for part in parts]) for axis in parts[0].axes}
    cells = np.ravel_multi_index(tuple(axes.values()), [at.max() + 1 for at in axes.values()])
    if not np.diff(np.sort(cells, kind="stable")).all():
        raise InputError(
            f"several columns called {parts[0].name!r} share a unit and a period; "
            "tell them apart by another name or by a further axis"
        )
    return Family(parts[0].name, np.concatenate([part.columns for part in parts]), axes)
