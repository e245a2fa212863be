"""Binary tree inequalities (BTIs) as cutting planes.

Brandenberg, Huber and Silbernagl, "The Summed Start-up Costs in a Unit Commitment Problem" (2015).
One column for each unit, and for each binary tree over the periods:

    cost >= sum(alpha[t] * status[t])
"""

from ..arrays import FloatArray
from ..linear import Constraint
from ..polyhedron.separation import subtree_spans, tree_coefficients
from .base import CONCAVE, Draft, Formulation


def augment(draft: Draft) -> None:
    """Bound a cost from below by the BTIs."""

    def separate(point: FloatArray) -> Constraint:
        coefficients = tree_coefficients(draft.fleet, *subtree_spans(draft.status.at(point)))
        return draft.scaled_cost >= (coefficients / draft.scale[:, None] * draft.status).sum(axis=1)

    draft.cut_with(separate)


def build(draft: Draft) -> None:
    """Leave the whole cost to the cuts."""
    draft.require(draft.scaled_cost >= 0)
    augment(draft)


BTI = Formulation("bti", build, CONCAVE, lambda fleet: 1, uses_indicators=False, needs_loop=True)
