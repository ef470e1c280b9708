"""Parses a group label per vertex, and numbers that are given per group."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import igraph
import numpy as np

from igraph_mds.arguments.alignment import is_keyed, is_missing
from igraph_mds.arguments.arrays import get_vertex_entries, is_missing_label
from igraph_mds.arguments.names import describe_vertex, normalize_name
from igraph_mds.native.arrays import Mask, Offsets, Reals

# The number of group labels that an error message lists.
_MAX_LISTED_LABELS = 10
_SCALAR_TYPES = (str, int, float, np.number)


class VertexGroups(NamedTuple):
    #: For each vertex, the index of its group in ``labels``, or -1.
    indices: Offsets
    labels: list[Any]

    def parse_numbers(
        self, numbers: Any, parameter: str, check_value: Callable[[str, Any], float]
    ) -> Reals:
        """Convert one number, or a mapping by group, to a number per group; NaN if missing."""
        if not is_keyed(numbers):
            number = np.nan if numbers is None else check_value(parameter, numbers)
            return np.full(len(self.labels), number)
        result = np.full(len(self.labels), np.nan)
        # The command line gives every key as text.
        index_by_key: dict[Hashable, int] = {str(each): i for i, each in enumerate(self.labels)}
        index_by_key |= {normalize_name(each): i for i, each in enumerate(self.labels)}
        for key, number in numbers.items():
            if (index := index_by_key.get(normalize_name(key))) is None:
                listed = ", ".join(map(repr, self.labels[:_MAX_LISTED_LABELS]))
                raise ValueError(
                    f"{parameter} has the key {key!r}, but no vertex is in that group; the groups "
                    f"are {listed}{', ...' * (len(self.labels) > _MAX_LISTED_LABELS)}"
                )
            if not np.isnan(result[index]):
                raise ValueError(f"{parameter} has several values for the group {key!r}")
            if not is_missing(number):
                result[index] = check_value(f"{parameter}[{key!r}]", number)
        return result


def parse_vertex_groups(
    graph: igraph.Graph, labels: Any, parameter: str, irrelevant: Mask
) -> VertexGroups:
    """Number the labels in order of appearance. Vertices marked in ``irrelevant`` need none."""
    entries = get_vertex_entries(graph, labels, parameter, irrelevant)
    indices, index_by_key, distinct = list[int](), dict[Hashable, int](), list[Any]()
    # Checking a label takes far longer than a lookup. Equal labels of two types are checked apart.
    index_by_label = dict[tuple[type, Any], int]()
    for vertex, label in enumerate(entries):
        if isinstance(label, _SCALAR_TYPES) and (type(label), label) in index_by_label:
            indices.append(index_by_label[type(label), label])
            continue
        if not isinstance(label, Hashable):
            raise TypeError(
                f"{parameter} must give one label for each vertex, "
                f"but is {label!r} for {describe_vertex(graph, vertex)}"
            )
        if is_missing_label(label):
            if not irrelevant[vertex]:
                raise ValueError(f"{parameter} is missing for {describe_vertex(graph, vertex)}")
            indices.append(-1)
            continue
        indices.append(index_by_key.setdefault(normalize_name(label), len(distinct)))
        index_by_label[type(label), label] = indices[-1]
        if indices[-1] == len(distinct):
            distinct.append(label.item() if isinstance(label, np.generic) else label)
    return VertexGroups(np.array(indices, dtype=np.int64), distinct)
