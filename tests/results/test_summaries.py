"""``get_member_dataframe`` and ``get_group_dataframe``."""

import contextlib
import pickle
from pathlib import Path

import igraph
import pytest
from oracle import Oracle, generate_constrained_cases

import igraph_mds
from igraph_mds.api import losses
from igraph_mds.solvers.member_losses import evaluation

LOSS_CASES = [
    [],
    *([name] for name in ("total", "fold", "connected", "survive", "budget", "values", "layers")),
    *([name] for name in ("capacity", "loads", "zero_injection", "power", "strengths")),
    ["survive_edges"],
    ["survive_edges", "zero_injection"],
    ["capacity", "budget"],
    ["capacity", "fold"],
    ["capacity", "total"],
    ["capacity", "survive"],
    ["power", "survive"],
    ["layers", "survive"],
    ["layers", "connected"],
    ["strengths", "survive"],
    ["zero_injection", "loads", "values"],
]


def copy_by_pickling(result):
    return pickle.loads(pickle.dumps(result))


@pytest.mark.parametrize("names", LOSS_CASES, ids=str)
def test_losses_equal_brute_force(names):
    checked_count = 0
    for graph, options in generate_constrained_cases(
        names, 14 + 10 * any("survive" in name for name in names)
    ):
        solve = graph.max_coverage if "budget" in options else graph.dominating_set
        with contextlib.suppress(igraph_mds.InfeasibleError):
            result = solve(method="exact", seed=0, threads=1, **options)
            compute_value, members = (
                Oracle(graph, options).compute_observed_value,
                frozenset(result),
            )
            expected = [
                float(compute_value(members) - compute_value(members - {v})) for v in result
            ]
            table = copy_by_pickling(result).get_member_dataframe()
            assert table["loss"].tolist() == pytest.approx(expected), (graph, options)
            checked_count += 1
    assert checked_count >= 2


@pytest.fixture
def plan():
    """Site 0 serves the points 0 and 1, site 1 serves point 2, and point 3 is out of reach."""
    graph = igraph_mds.from_costs([[1, 2, 9, 9], [9, 3, 4, 9]])
    return graph.max_coverage(2, distance=5, values=[10, 30, 5, 15], unreachable="skip")


def test_the_member_table_has_a_row_for_each_member(plan):
    assert plan.get_member_dataframe().to_dict("index") == {
        0: {
            "name": "0",
            "served": 2,
            "value": 40,
            "mean_distance": 1.75,
            "max_distance": 2,
            "loss": 10,
        },
        1: {"name": "1", "served": 1, "value": 5, "mean_distance": 4, "max_distance": 4, "loss": 5},
    }


def test_the_group_table_counts_skipped_targets_as_unobserved(plan):
    table = copy_by_pickling(plan).get_group_dataframe(
        ["west", "depot", "west", "west", "east", "east"]
    )
    assert table.to_dict("split") == {
        "index": ["west", "east"],
        "columns": [
            "members",
            "targets",
            "observed",
            "value",
            "total_value",
            "coverage",
            "mean_distance",
            "max_distance",
        ],
        "data": [[1, 2, 2, 40, 40, 1, 1.75, 2], [0, 2, 1, 5, 20, 0.25, 4, 4]],
    }


def test_a_target_without_a_group_is_an_error(plan):
    with pytest.raises(ValueError, match="groups is missing"):
        plan.get_group_dataframe(["west", None, "east", "east"])


def test_an_empty_set_has_no_member_rows_and_no_trips():
    result = igraph.Graph.Ring(4).max_coverage(0)
    assert result.get_member_dataframe().empty
    assert result.get_group_dataframe(list("aabb"))["max_distance"].isna().all()


def test_losses_refer_to_the_graph_as_it_was_solved():
    graph = igraph.Graph.Star(4)
    result = graph.max_coverage(1, capacity=2, values=[1, 2, 3, 4], required=[0])
    graph.delete_edges()
    assert result.get_member_dataframe()["loss"].tolist() == [8]


def test_centers_and_census_samples_have_losses():
    ring = igraph.Graph.Ring(6)
    assert copy_by_pickling(ring.k_center(2)).get_member_dataframe()["loss"].tolist() == [3, 3]
    original = ring.mds_census(survive=1, distance=3)
    for census in original, copy_by_pickling(original):
        assert census.sample(1)[0].get_member_dataframe()["loss"].tolist() == [6, 6]


@pytest.mark.parametrize("options", [{"power": True}, {"capacity": 9, "loads": [1, 2, 3, 4]}])
def test_pickling_defers_the_losses(monkeypatch, options):
    result = igraph.Graph.Star(4).dominating_set(required=[0], **options)
    with monkeypatch.context() as patch:
        patch.delattr(losses, "compute_losses_by_removal")
        patch.delattr(losses, "compute_losses_by_solving")
        loaded = copy_by_pickling(copy_by_pickling(result))
    assert loaded.get_member_dataframe()["loss"].tolist() == [4]


def test_stored_results_compute_their_deferred_losses():
    results = pickle.loads((Path(__file__).parent / "format_deferred_losses.pickle").read_bytes())
    for options, result in results:
        compute_value, members = Oracle(result.graph, options).compute_observed_value, set(result)
        total = compute_value(frozenset(members))
        expected = [float(total - compute_value(frozenset(members - {v}))) for v in result]
        assert result.get_member_dataframe()["loss"].tolist() == expected
    assert len(results) == 3


def test_an_unproven_loss_is_an_error(monkeypatch):
    graph, loads = igraph.Graph.Full_Bipartite(3, 6), [1, 1, 1, 3, 3, 4, 4, 5, 5]
    options = {"capacity": 10, "loads": loads, "targets": range(3, 9), "required": range(3)}
    assert graph.dominating_set(**options).get_member_dataframe()["loss"].tolist() == [1, 1, 1]
    monkeypatch.setattr(evaluation, "_MAX_PROOF_SECONDS", 0)
    with pytest.raises(TimeoutError, match="loss cannot be computed"):
        graph.dominating_set(**options).get_member_dataframe()


def test_an_old_pickle_has_every_column_but_the_loss():
    result = pickle.loads((Path(__file__).parent / "format_2.pickle").read_bytes())
    with pytest.warns(UserWarning, match="this result was stored"):
        table = result.get_member_dataframe()
    assert table["served"].sum() == result.observed.sum()
    assert table["loss"].isna().all()


def test_the_losses_of_the_best_four_stores_in_san_francisco(data):
    columns = {"site": "name", "demand": "DestinationName", "cost": "distance"}
    graph = igraph_mds.from_costs(data / "places" / "sf_distances.csv", **columns)
    table = graph.max_coverage(4, distance=5000, values="demand").get_member_dataframe()
    assert table.set_index("name")["loss"].to_dict() == {
        "Store_2": 120_116,
        "Store_11": 83_748,
        "Store_12": 230_199,
        "Store_15": 325_146,
    }
    assert table["value"].sum() == 875_247
