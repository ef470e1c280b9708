import igraph
import pytest

from igraph_mds.arguments.options import ProblemOptions
from igraph_mds.problem import outages
from igraph_mds.problem.outages import OutageAnalysis


def test_outage_affects_only_elements_within_the_remaining_distance():
    ring = igraph.Graph.Ring(12)
    analysis = OutageAnalysis(ring, ProblemOptions(ring, {"distance": 2, "survive_edges": 1}))
    batches = list(analysis.generate_batches())
    assert len(batches) == 4
    assert batches[0].edge_by_element.tolist() == [0, 0, 0, 4, 4, 4, 4, 8, 8, 8, 8, 0]


@pytest.mark.parametrize(
    ("function_name", "arguments"),
    [
        ("dominating_set", {"distance": 2}),
        ("dominating_set", {"distance": 2, "capacity": 9}),
        ("domination_number", {"distance": 2}),
        ("max_coverage", {"budget": 5, "distance": 2}),
        ("coverage_curve", {"budgets": [5], "distance": 2}),
        ("k_center", {"k": 5}),
    ],
)
def test_a_long_outage_analysis_stops_at_the_deadline(monkeypatch, function_name, arguments):
    monkeypatch.setattr(outages, "_GUARANTEED_WORK", 0)
    function = getattr(igraph.Graph.Ring(20), function_name)
    with pytest.raises(TimeoutError, match="no set was found"):
        function(**arguments, survive_edges=1, time_limit=0)


def test_a_short_outage_analysis_completes_after_the_deadline():
    ring, arguments = igraph.Graph.Ring(20), {"distance": 2, "survive_edges": 1}
    assert ring.is_dominating_set(ring.dominating_set(time_limit=0, **arguments), **arguments)
