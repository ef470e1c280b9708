"""Reuses the parsed options of small graphs, where parsing would take longer than solving."""

from functools import lru_cache
from typing import Any, cast

import igraph
import numpy as np

from igraph_mds.arguments.options import ProblemArguments, ProblemOptions

# Boolean options whose parsed form is the same on all graphs of equal size that have no attributes
# other than names.
_SWITCHES = frozenset(["total", "independent", "connected", "power"])
# Larger graphs are not cached, so that the cache holds little memory.
_MAX_CACHED_SIZE = 1000


def is_cacheable(graph: igraph.Graph, arguments: Any) -> bool:
    """Whether the options depend only on ``_SWITCHES`` and the graph's size and directedness."""
    return (
        isinstance(graph, igraph.Graph)
        and graph.vcount() <= _MAX_CACHED_SIZE
        and not graph.attributes()
        and graph.vertex_attributes() in ([], ["name"])
        and all(name in _SWITCHES and type(value) is bool for name, value in arguments.items())
    )


def parse_problem_options(graph: igraph.Graph, arguments: Any, **settings: Any) -> ProblemOptions:
    """Return the equivalent of ``ProblemOptions(graph, arguments, **settings)``."""
    has_settings = settings and any(
        each is not None and each is not False for each in settings.values()
    )
    if has_settings or not is_cacheable(graph, arguments):
        return ProblemOptions(graph, arguments, **settings)
    shared, array_names = _parse_switches(graph.vcount(), graph.is_directed(), **arguments)
    fields = vars(shared)
    options = object.__new__(ProblemOptions)
    options.__dict__ = copied_fields = fields.copy()
    for name in array_names:
        copied_fields[name] = fields[name].copy()
    return options


def get_shared_options(graph: igraph.Graph, arguments: Any) -> ProblemOptions:
    """Return the cached options, which must not be modified. Requires ``is_cacheable``."""
    return _parse_switches(graph.vcount(), graph.is_directed(), **arguments)[0]


@lru_cache(maxsize=256)
def _parse_switches(
    size: int, is_directed: bool, **switches: Any
) -> tuple[ProblemOptions, list[str]]:
    """Return the options for an edgeless graph, and the names of their mutable fields."""
    edgeless_graph = igraph.Graph(size, directed=is_directed)
    options = ProblemOptions(edgeless_graph, cast(ProblemArguments, switches))
    fields = vars(options)
    return options, [name for name, value in fields.items() if isinstance(value, np.ndarray | list)]
