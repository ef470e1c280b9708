"""A lower bound above the value of a known solution raises, and is never reported as a proof."""

import igraph
import pytest

from igraph_mds.solvers import methods
from igraph_mds.solvers.centers.search import RadiusSearch

RING = igraph.Graph.Ring(30)


@pytest.mark.parametrize(
    "call",
    [
        RING.dominating_set,
        RING.domination_number,
        RING.mds_roles,
        lambda: next(RING.dominating_sets()),
        lambda: RING.max_coverage(2),
        lambda: RING.coverage_curve([1, 2]),
        lambda: RING.k_center(4, fold=2),
    ],
)
def test_invalid_bound_of_a_solver_raises(monkeypatch, call):
    solve = methods.solve
    monkeypatch.setattr(
        methods, "solve", lambda *args, **kwargs: solve(*args, **kwargs)._replace(bound=99.0)
    )
    with pytest.raises(RuntimeError, match="lower bound 99 exceeds"):
        call()


def test_invalid_deferred_bound_raises(monkeypatch):
    monkeypatch.setattr(methods, "compute_quick_bound", lambda *arguments: 99.0)
    for result in RING.dominating_set("greedy"), RING.max_coverage(2, method="greedy"):
        with pytest.raises(RuntimeError, match="lower bound 99 exceeds"):
            str(result)


def test_invalid_radius_bound_raises(monkeypatch):
    monkeypatch.setattr(RadiusSearch, "_compute_packing_bound", lambda self: 99.0)
    with pytest.raises(RuntimeError, match="lower bound 99 exceeds the radius"):
        RING.k_center(4)
