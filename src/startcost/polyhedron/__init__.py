"""The geometry of the summed start-up cost: its trees, facets and vertices.

Brandenberg, Huber and Silbernagl, "The Summed Start-up Costs in a Unit Commitment Problem" (2015),
Sections 3 to 7. Periods count from 0. An inequality is given by its coefficients, and reads
``cost >= coefficients @ status``. As in the paper, minimum down times are ignored.
"""

from .inequalities import facets, lift, tree_inequality
from .trees import Tree, binary_trees, cartesian_tree
from .vertices import decompose, facet_vertices

__all__ = [
    "Tree",
    "binary_trees",
    "cartesian_tree",
    "decompose",
    "facet_vertices",
    "facets",
    "lift",
    "tree_inequality",
]
