"""Binary trees on the periods of a horizon (the paper's Section 4)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..arrays import FloatArray, IntArray
from ..errors import InputError
from .separation import subtree_spans

_MOST_PERIODS = 12
"""The longest horizon whose trees are listed. Each further period nearly quadruples them."""


@dataclass(frozen=True)
class Tree:
    """A binary tree whose nodes, read from left to right, are the periods in order.

    So each node is its own rank, and each subtree is a range of periods.

    Attributes:
        parent: The parent of each period, and ``None`` for the root.
        order: The periods from the root down, level by level: a lifting order of this tree.
    """

    parent: Sequence[int | None]
    order: tuple[int, ...] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "parent", _checked_parents(self.parent))
        object.__setattr__(self, "order", _top_down(self.parent))
        if len(self.order) != len(self) or _parents(*self._spans) != self.parent:
            raise InputError(
                f"Tree: parent {self.parent!r:.80} is not a binary tree in the order of time; it "
                "needs one root (None), every left subtree before its parent and every right "
                "subtree after it"
            )

    @classmethod
    def from_order(cls, order: ArrayLike) -> "Tree":
        """Return the tree of a lifting order, in which each period comes before its subtree."""
        periods = checks.series(order, "order")
        if (np.sort(periods) != np.arange(periods.size)).any():
            raise InputError(
                f"order must hold each period from 0 to {periods.size - 1} once, not {order!r:.60}"
            )
        return cartesian_tree(-np.argsort(periods))

    def __len__(self) -> int:
        return len(self.parent)

    @property
    def root(self) -> int:
        """The period at the top."""
        return self.order[0]

    @cached_property
    def left(self) -> tuple[int | None, ...]:
        """The left child of each period, or ``None``."""
        return self._children(earlier=True)

    @cached_property
    def right(self) -> tuple[int | None, ...]:
        """The right child of each period, or ``None``."""
        return self._children(earlier=False)

    @cached_property
    def depth(self) -> tuple[int, ...]:
        """The number of edges between each period and the root."""
        depth = [0] * len(self)
        for period in self.order:
            if (parent := self.parent[period]) is not None:
                depth[period] = depth[parent] + 1
        return tuple(depth)

    @cached_property
    def subtree(self) -> tuple[range, ...]:
        """The periods in the subtree of each period, itself included."""
        first, end = self._spans
        return tuple(map(range, first.tolist(), end.tolist()))

    @cached_property
    def _spans(self) -> tuple[IntArray, IntArray]:
        first, end = subtree_spans(-np.argsort(self.order)[None].astype(float))
        return first[0], end[0]

    def _children(self, earlier: bool) -> tuple[int | None, ...]:
        child = {
            parent: period
            for period, parent in enumerate(self.parent)
            if parent is not None and (period < parent) == earlier
        }
        return tuple(map(child.get, range(len(self))))


def cartesian_tree(status: ArrayLike) -> Tree:
    """Return the tree in which no period has a larger value than its parent.

    Of equal values, the earlier is the ancestor. The inequality of this tree is the one that
    ``separate`` finds.
    """
    first, end = subtree_spans(checks.series(status, "status", signed=True)[None])
    return Tree(_parents(first[0], end[0]))


def binary_trees(periods: int) -> Iterator[Tree]:
    """Return an iterator over all Catalan(``periods``) trees, for at most 12 periods."""
    return (Tree(_parents(first, end)) for first, end in zip(*all_spans(periods), strict=True))


def all_spans(periods: int) -> tuple[IntArray, IntArray]:
    """Return ``first`` and ``end`` of every subtree of every tree, trees × periods."""
    if checks.count(periods, "periods") > _MOST_PERIODS:
        raise InputError(
            f"{periods} periods have too many binary trees to list; the limit is {_MOST_PERIODS} "
            "periods (208,012 trees). Use separate() to find the one that matters at a point"
        )
    depths = [np.zeros((1, 0))]
    for size in range(1, periods + 1):
        depths.append(np.vstack([_join(depths[root], depths[-1 - root]) for root in range(size)]))
    return subtree_spans(-depths[-1])


def _join(left: FloatArray, right: FloatArray) -> FloatArray:
    """Return the depths of every tree with a row of ``left`` and of ``right`` below its root."""
    before, after = np.indices((len(left), len(right))).reshape(2, -1)
    return np.column_stack([left[before] + 1, np.zeros(before.size), right[after] + 1])


def _parents(first: IntArray, end: IntArray) -> tuple[int | None, ...]:
    """Return the parents. A right child's subtree begins after its parent and ends with it."""
    is_right_child = (first > 0) & (end[first - 1] == end)
    parents = np.where(is_right_child, first - 1, end).tolist()
    return tuple(None if parent == end.size else parent for parent in parents)


def _checked_parents(parents: Sequence[int | None]) -> tuple[int | None, ...]:
    if not np.iterable(parents) or not (given := tuple(parents)):
        raise InputError(f"Tree: parent must list the parent of each period, not {parents!r:.60}")
    field = "Tree: each parent but the root's None"
    return tuple(None if parent is None else checks.count(parent, field, 0) for parent in given)


def _top_down(parents: Sequence[int | None]) -> tuple[int, ...]:
    """Return the periods that can be reached from a root, level by level."""
    children: dict[int | None, list[int]] = {}
    for period, parent in enumerate(parents):
        children.setdefault(parent, []).append(period)
    order = children.get(None, [])
    for period in order:  # The list grows as it is read.
        order.extend(children.get(period, ()))
    return tuple(order)
