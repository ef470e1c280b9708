"""Averages a method over graphs sampled from an ensemble."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import igraph
import joblib
import numpy as np
from numpy.typing import NDArray

from igraph_mds.arguments.scalars import check_integer
from igraph_mds.context import SolveContext
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.graph.conversion import convert_networkx_graph
from igraph_mds.native.arrays import Ids
from igraph_mds.theory._arguments import to_float_array
from igraph_mds.theory._sampling import get_simple_edges, rewire_graph
from igraph_mds.theory._seeding import (
    create_generator,
    get_process_and_thread,
    make_igraph_use_random,
    seed_random_temporarily,
)
from igraph_mds.theory.ensembles import Ensemble, as_ensemble


@dataclass(frozen=True, eq=False)
class GraphAverage:
    """A quantity averaged over sampled graphs.

    Attributes
    ----------
    mean, error : float or ndarray
        The mean and its standard error, which is NaN for a single graph.
    values : ndarray
        The quantity on each graph, along the first axis.
    """

    mean: Any
    error: Any
    values: NDArray[np.float64] = field(repr=False)


def _has_seed_parameter(method: Callable[..., Any]) -> bool:
    try:
        return "seed" in inspect.signature(method).parameters
    except ValueError:  # compiled functions, such as igraph's, may have no signature
        return False


def _rewire_directed_graph(n: int, edges: Ids, seed: int) -> igraph.Graph:
    return rewire_graph(n, edges, create_generator(seed), directed=True)


def _evaluate_sample(
    sample_graph: Callable[[int], igraph.Graph],
    method: str | Callable[..., Any],
    n: int,
    options: dict[str, Any],
    caller: tuple[tuple[int, int], int],
    graph_seed: int,
    method_seed: int,
) -> NDArray[np.float64] | None:
    """The method's value on one graph, or None if only the caller's thread can seed it."""
    if not (
        isinstance(method, str) or _has_seed_parameter(method) or make_igraph_use_random(caller)
    ):
        return None
    graph = sample_graph(graph_seed)
    if isinstance(method, str):
        defaults = {"threads": 1, "mode": "out" if graph.is_directed() else "all"}
        value = len(graph.dominating_set(method, seed=method_seed, **defaults | options)) / n
    elif _has_seed_parameter(method):
        value = method(graph, seed=method_seed, **options)
    else:
        with seed_random_temporarily(method_seed):
            value = method(graph, **options)
    if not isinstance(value, float | int | np.generic | np.ndarray | tuple | list):
        raise TypeError(f"method must return a number or several, not a {type(value).__name__}")
    return to_float_array("what method returns", np.multiply(value, 1))


def average_over_graphs(
    ensemble: Ensemble | igraph.Graph,
    method: str | Callable[..., Any],
    *,
    n: int,
    samples: int,
    seed: int | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
    **options: Any,
) -> GraphAverage:
    """Run a method on graphs drawn from an ensemble, and average what it finds.

    Each graph has seeds of its own, so the result does not depend on the number of workers, and
    two methods run with one seed see the same graphs.

    Parameters
    ----------
    ensemble : Ensemble or igraph.Graph
        A graph stands for the random graphs with its degree distribution. If ``n`` is its own
        size, each sample is a rewiring that keeps every vertex's in-degree and out-degree.
    method : str or callable
        The name of a method of ``Graph.dominating_set`` averages the share of the vertices in its
        set. By default it runs on one thread, and with ``mode="out"`` on a directed ensemble.

        You can also give a function from a graph to a number, or to a fixed number of them. If it
        has a ``seed`` parameter, it is given a seed. Otherwise :mod:`random` is seeded while it
        runs, so it is called in your thread or in worker processes, and never in worker threads.
        That seeds igraph too, unless you have given igraph a generator of your own.
    n : int
        The number of vertices in each graph.
    samples : int
        The number of graphs.
    seed : int, optional
        With none, one is drawn from :mod:`random`.
    n_jobs : int, optional
        The number of joblib workers; -1 uses all cores. The default is one, or whatever
        :class:`joblib.parallel_config` says, which can also choose a Dask cluster.
    progress : bool, default=False
        Whether to show a progress bar.
    **options
        Passed on to the method.

    Returns
    -------
    GraphAverage

    Examples
    --------
    >>> from igraph_mds import theory
    >>> ensemble = theory.ErdosRenyi(2)
    >>> average = theory.average_over_graphs(ensemble, "hybrid", n=10_000, samples=8, seed=1)
    >>> round(average.mean, 2)
    0.43
    """
    if not (isinstance(method, str) or callable(method)):
        raise TypeError(f"method must be a method's name or a function, not {method!r:.60}")
    n, samples = check_integer("n", n, 1), check_integer("samples", samples, 1)
    context = SolveContext(seed, progress=progress)
    ensemble = convert_networkx_graph(ensemble)
    if isinstance(ensemble, igraph.Graph) and ensemble.is_directed() and n == ensemble.vcount():
        edges = get_simple_edges(Adjacency.from_graph(ensemble, "out"), directed=True)
        sample_graph = partial(_rewire_directed_graph, n, edges)
    else:
        sample_graph = partial(as_ensemble(ensemble).sample, n)
    measure = partial(_evaluate_sample, sample_graph, method, n, options, get_process_and_thread())
    seeds = [(context.draw_seed(), context.draw_seed()) for _ in range(samples)]
    results: list[Any] = []
    with context.open_progress_bar("graphs", samples) as bar:
        tasks = (joblib.delayed(measure)(*pair) for pair in seeds)
        for result in joblib.Parallel(n_jobs=n_jobs, return_as="generator")(tasks):
            results.append(measure(*seeds[len(results)]) if result is None else result)
            bar.set_progress(len(results))
    if len({result.shape for result in results}) > 1:
        raise ValueError("method must return the same number of values for every graph")
    values = np.array(results)
    mean = values.mean(axis=0)
    error = values.std(axis=0, ddof=1) / math.sqrt(samples) if samples > 1 else mean * math.nan
    if values.ndim == 1:
        mean, error = float(mean), float(error)
    return GraphAverage(mean, error, values)
