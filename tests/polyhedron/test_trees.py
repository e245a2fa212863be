from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from startcost import InputError
from startcost.polyhedron import Tree, binary_trees, cartesian_tree
from tests.strategies import points, quick


def parents_by_recursion(values, first, end, parent=None):
    if first == end:
        return []
    root = max(range(first, end), key=values.__getitem__)
    left = parents_by_recursion(values, first, root, root)
    return [*left, parent, *parents_by_recursion(values, root + 1, end, root)]


def test_the_tree_of_the_papers_figure():
    tree = Tree([2, 0, 4, 2, 5, None, 7, 9, 7, 10, 5, 10])
    assert (len(tree), tree.root) == (12, 5)
    assert (tree.left[2], tree.right[2], tree.left[0], tree.right[0]) == (0, 3, None, 1)
    assert (tree.subtree[10], tree.subtree[9]) == (range(6, 12), range(6, 10))
    assert tree.depth == (3, 4, 2, 3, 1, 0, 4, 3, 4, 2, 1, 2)
    assert Tree.from_order(tree.order) == tree


@quick
@given(st.integers(1, 15).flatmap(points))
def test_cartesian_trees_follow_the_recursive_definition(point):
    assert list(cartesian_tree(point).parent) == parents_by_recursion(point, 0, point.size)


@pytest.mark.parametrize(("periods", "catalan"), list(enumerate([1, 2, 5, 14, 42, 132, 429], 1)))
def test_there_are_catalan_many_trees(periods, catalan):
    trees = list(binary_trees(periods))
    assert len(trees) == len(set(trees)) == catalan


def test_the_lifting_orders_give_every_tree():
    assert set(map(Tree.from_order, permutations(range(5)))) == set(binary_trees(5))


def test_only_binary_trees_in_the_order_of_time_are_accepted():
    valid = {tuple(parents_by_recursion(values, 0, 4)) for values in permutations(range(4))}
    for parent in product([None, 0, 1, 2, 3, 4], repeat=4):
        if parent in valid:
            assert Tree(parent).parent == parent
        else:
            with pytest.raises(InputError, match="not a binary tree"):
                Tree(parent)


@pytest.mark.parametrize("slope", [-1, 0, 1])
def test_a_tree_may_be_as_deep_as_the_horizon(slope):
    tree = cartesian_tree(slope * np.arange(20_000))
    assert max(tree.depth) == 19_999
    assert tree.subtree[tree.root] == range(20_000)


@pytest.mark.parametrize(
    ("call", "argument", "message"),
    [
        (binary_trees, 13, "limit is 12 periods"),
        (binary_trees, 0, "periods must be a whole number"),
        (Tree, [], "parent of each period"),
        (Tree, 3, "parent of each period"),
        (Tree, [-1, 0], "root's None"),
        (Tree.from_order, [1, 2, 3], "from 0 to 2 once"),
        (Tree.from_order, [0, 0], "from 0 to 1 once"),
        (cartesian_tree, [0.5, np.nan], r"status\[1\]"),
    ],
)
def test_bad_input_is_refused_at_once(call, argument, message):
    with pytest.raises(InputError, match=message):
        call(argument)
