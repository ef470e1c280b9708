"""The configuration model."""

import math
from collections.abc import Mapping

import igraph
import numpy as np
from numpy.typing import ArrayLike, NDArray

from igraph_mds.graph.conversion import convert_networkx_graph
from igraph_mds.native.arrays import Ids
from igraph_mds.theory._arguments import get_simple_adjacency, to_float_array, to_integer_array
from igraph_mds.theory._pool_structure import DegreeTable
from igraph_mds.theory._sampling import (
    create_simple_graph,
    get_simple_edges,
    pair_stubs,
    rewire_graph,
)
from igraph_mds.theory.ensembles.base import Ensemble


class DegreeDistribution(Ensemble):
    """The configuration model with any distribution on finitely many degrees.

    A sample draws each degree independently, pairs the link ends at random, and drops loops and
    repeated links, which do not affect domination. If the degrees have an odd sum, one end is
    dropped too. But if the distribution comes from a graph, a sample of that graph's size is a
    random rewiring of it, in which every vertex keeps its exact degree.

    Parameters
    ----------
    probabilities : array-like, mapping or igraph.Graph
        ``probabilities[d]`` is the probability of degree ``d``; they must sum to 1. A graph
        stands for its own degrees, with loops and repeated links ignored; directions are ignored
        with a warning. For a degree sequence, use :meth:`from_degrees`.

    Examples
    --------
    >>> from igraph_mds import theory
    >>> theory.DegreeDistribution({1: 0.5, 4: 0.5}).mean_degree
    2.5
    >>> theory.DegreeDistribution.from_degrees([1, 1, 2, 4]).pmf([1, 2, 3]).tolist()
    [0.5, 0.25, 0.0]
    """

    #: The vertex count and the edges of the graph from which the distribution was computed, if any.
    _source_graph: tuple[int, Ids] | None = None

    def __init__(self, probabilities: ArrayLike | Mapping[int, float] | igraph.Graph) -> None:
        probabilities = convert_networkx_graph(probabilities)
        if isinstance(probabilities, igraph.Graph):
            adjacency = get_simple_adjacency(probabilities)
            weights = np.bincount(adjacency.get_row_lengths()) / probabilities.vcount()
            degrees = np.arange(weights.size)
            self._source_graph = probabilities.vcount(), get_simple_edges(adjacency)
        elif isinstance(probabilities, Mapping):
            degrees = to_integer_array("degrees", sorted(probabilities))
            weights = to_float_array("probabilities", [probabilities[d] for d in degrees.tolist()])
        else:
            weights = to_float_array("probabilities", probabilities)
            degrees = np.arange(weights.size)
        if weights.ndim != 1:
            raise ValueError("probabilities must be a flat sequence, indexed by degree")
        if not np.all(weights >= 0):
            raise ValueError(f"probabilities must not be negative or NaN, found {weights.min():g}")
        if not abs(weights.sum() - 1) <= 1e-6:
            raise ValueError(
                f"probabilities must sum to 1, not {weights.sum():.8g}; "
                "for a degree sequence, use DegreeDistribution.from_degrees"
            )
        self._degrees = degrees[weights > 0]
        self._weights = weights[weights > 0] / weights.sum()
        self._mean = float(self._degrees @ self._weights)

    @classmethod
    def from_degrees(cls, degrees: ArrayLike) -> DegreeDistribution:
        """The distribution of a degree sequence.

        Parameters
        ----------
        degrees : array-like of int
            One degree for each vertex.

        Returns
        -------
        DegreeDistribution
        """
        values, counts = np.unique(to_integer_array("degrees", degrees), return_counts=True)
        return cls(dict(zip(values.tolist(), counts / counts.sum(), strict=True)))

    def __repr__(self) -> str:
        low, high = self._degrees[[0, -1]]
        return f"<DegreeDistribution on degrees {low} to {high}, mean {self._mean:g}>"

    @property
    def mean_degree(self) -> float:
        return self._mean

    def _evaluate_pmf(self, degrees: NDArray[np.float64]) -> NDArray[np.float64]:
        indices = np.searchsorted(self._degrees, degrees).clip(max=self._degrees.size - 1)
        return np.where(self._degrees[indices] == degrees, self._weights[indices], 0.0)

    def _evaluate_derivative(self, order: int, y: float) -> float:
        # The terms above degree ``last`` underflow to 0.
        last = order + (int(-746 / math.log(y)) if y > 0 else 0) if y < 1 else self._degrees[-1]
        used = slice(*np.searchsorted(self._degrees, [order, last + 1]))
        degrees = self._degrees[used]
        terms = self._weights[used] * y ** (degrees - order)
        for lower in range(order):
            terms *= degrees - lower
        return float(terms.sum())

    def _get_degree_table(self) -> DegreeTable:
        at_link = self._degrees * self._weights / self._mean if self._mean else self._weights
        return DegreeTable(self._degrees, self._weights, at_link)

    def _sample_graph(self, n: int, generator: np.random.Generator) -> igraph.Graph:
        if self._source_graph and self._source_graph[0] == n:
            return rewire_graph(*self._source_graph, generator)
        degrees = generator.choice(self._degrees, n, p=self._weights)
        if degrees.sum() % 2:
            degrees[degrees.argmax()] -= 1
        return create_simple_graph(n, pair_stubs(np.repeat(np.arange(n), degrees), generator))
