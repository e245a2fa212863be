import pypsa
import pytest


@pytest.fixture(autouse=True)
def settled_defaults():
    """Choose where PyPSA would warn that a default is about to change."""
    with pypsa.option_context("params.optimize.include_objective_constant", False):
        yield
