"""The base class of the results that are a set of vertices."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import igraph
import numpy as np

from igraph_mds.arguments.groups import parse_vertex_groups
from igraph_mds.arguments.scalars import warn_caller
from igraph_mds.native.arrays import Ids, Mask, Reals
from igraph_mds.results.assignment import Assign
from igraph_mds.results.losses import LossModel
from igraph_mds.results.service import AssignmentMetrics, AssignmentModel
from igraph_mds.results.snapshot import (
    RecordedIdList,
    RecordedIdTuple,
    RecordedVertices,
    VertexSnapshot,
)
from igraph_mds.results.summaries import TargetRecords
from igraph_mds.results.table import Column, TabularResult, create_dataframe

if TYPE_CHECKING:
    import pandas

# Rounding errors in the solvers can move a bound past the objective value by this fraction.
_BOUND_TOLERANCE = 1e-9


class Members(TabularResult, RecordedVertices, Sequence[int]):
    """An immutable sequence of member IDs in ascending order, with the assignment of clients.

    A subclass supplies ``observed``, ``_targets`` and ``_proof_summary``.
    """

    #: The vertices that must be observed, without those that ``unreachable="skip"`` removed.
    _targets: Mask

    def __init__(
        self,
        graph: igraph.Graph,
        solution_mask: Mask,
        method: str,
        *,
        assign: Assign | Ids | None = None,
        service: AssignmentModel | AssignmentMetrics | None = None,
        loads: Reals | None = None,
        member_loads: Callable[[Mask], np.ndarray] | np.ndarray | None = None,
        values: Reals | None = None,
        unreachable: Mask | None = None,
        required: Mask | None = None,
        links: np.ndarray | None = None,
        losses: LossModel | Reals | None = None,
        find_observed_vertices: Callable[[], Mask] | None = None,
        snapshot: VertexSnapshot | None = None,
    ) -> None:
        if snapshot is None and isinstance(service, AssignmentModel):
            snapshot = service.snapshot
        self._snapshot = snapshot or VertexSnapshot.from_graph(graph)
        self._graph, self._mask, self._method = graph, solution_mask, method
        # ``assign``, ``service`` and ``member_loads`` are each a value, or compute it on first use.
        self._assign, self._service, self._find_member_loads = assign, service, member_loads
        self._loads, self._values = loads, values
        self._unreachable = np.zeros_like(solution_mask) if unreachable is None else unreachable
        self._required = np.zeros_like(solution_mask) if required is None else required
        #: For a connected set, one row for each pair of linked members.
        self._links = links
        self._loss_source = losses
        #: If a capacity allows a choice of targets, returns the targets of the shortest assignment.
        self._find_observed = find_observed_vertices

    @cached_property
    def _ids(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self._mask).tolist())

    @property
    def graph(self) -> igraph.Graph:
        """The graph that the members are vertices of."""
        return self._graph

    @property
    def method(self) -> str:
        """The name of the requested method."""
        return self._method

    @property
    def mask(self) -> Mask:
        """A new Boolean array that is true at the members."""
        return self._mask.copy()

    @property
    def names(self) -> list[Any]:
        """The names that the members had when solved, or their IDs if the graph has no names."""
        return self._snapshot.get_names(self)

    @cached_property
    def _name_set(self) -> frozenset[str]:
        return frozenset(name for name in self.names if isinstance(name, str))

    @property
    def observed(self) -> Mask:
        """A new Boolean array that is true at the targets that the members observe."""
        raise NotImplementedError

    @property
    def assignment(self) -> np.ndarray:
        """For each vertex, the member that serves it, or -1, as a read-only array."""
        return get_read_only_view(self._assignment)

    @property
    def unreachable(self) -> list[int]:
        """The IDs of the targets that ``unreachable="skip"`` removed."""
        return RecordedIdList(np.flatnonzero(self._unreachable).tolist(), self._snapshot)

    @property
    def _proof_summary(self) -> str:
        """The bound and the gap, as text for summaries and plot titles."""
        raise NotImplementedError

    @property
    def _skipped_summary(self) -> str:
        """The suffix of the summary that counts the skipped targets, if there are any."""
        if not (count := int(self._unreachable.sum())):
            return ""
        if count == 1:
            return "; 1 target is out of reach and was skipped"
        return f"; {count:,} targets are out of reach and were skipped"

    @cached_property
    def _assignment(self) -> np.ndarray:
        assignment = self._assign(self._mask) if callable(self._assign) else self._assign
        return np.array(assignment, dtype=np.int64)

    @cached_property
    def _metrics(self) -> AssignmentMetrics:
        if isinstance(self._service, AssignmentModel):
            return self._service.compute_metrics(self._mask, self._assignment)
        return self._service or AssignmentMetrics()

    @cached_property
    def _member_loads(self) -> np.ndarray:
        if (source := self._find_member_loads) is not None:
            return source(self._mask) if callable(source) else source
        clients = (self._assignment >= 0) & ~self._mask
        loads = None if self._loads is None else self._loads[clients]
        return np.bincount(self._assignment[clients], loads, minlength=len(self._mask))

    @cached_property
    def _losses(self) -> Reals | None:
        if self._loss_source is None or isinstance(self._loss_source, np.ndarray):
            return self._loss_source
        return self._loss_source.compute_losses(self._mask, self.observed)

    def get_member_dataframe(self) -> pandas.DataFrame:
        """A pandas table with one row for each member, indexed by vertex ID.

        Its columns are ``name``; ``served`` and ``value``, the number and the value of the observed
        targets that the member serves, itself included; ``mean_distance`` and ``max_distance`` of
        their trips; and ``loss``, the value that goes unobserved without the member.
        See :ref:`summaries`.

        Examples
        --------
        >>> path = igraph.Graph.Ring(5, circular=False)
        >>> path.dominating_set(required=[1, 3]).get_member_dataframe()["loss"].tolist()
        [2.0, 2.0]
        """
        frame = create_dataframe(self._get_member_table())
        return frame.set_axis(np.flatnonzero(self._mask)).rename_axis("vertex ID")

    def get_group_dataframe(self, groups: Any) -> pandas.DataFrame:
        """A pandas table with one row for each group of targets, indexed by its label.

        Its columns are ``members``, ``targets``, ``observed``, ``value``, ``total_value``,
        ``coverage``, ``mean_distance`` and ``max_distance``. See :ref:`summaries`.

        Parameters
        ----------
        groups : str, sequence, mapping or Series
            A label for each target, or the name of the vertex attribute that holds it.
        """
        return create_dataframe(self._get_group_table(groups)).set_index("group")

    def _get_member_table(self) -> dict[str, Column]:
        if (losses := self._losses) is None:
            warn_caller(
                "this result was stored without its losses, so the column loss is missing; to fill "
                "it, solve again with the same arguments and required=result"
            )
            losses = np.full(len(self._mask), np.nan)
        columns = self._get_target_records().summarize_by_member(self._mask)
        return {"name": self.names, **columns, "loss": losses[self._mask]}

    def _get_group_table(self, groups: Any) -> dict[str, Column]:
        self._snapshot.check_graph()
        records = self._get_target_records()
        indices, labels = parse_vertex_groups(self._graph, groups, "groups", ~records.is_target)
        present = np.unique(indices[records.is_target])
        rows = np.where(np.isin(indices, present), np.searchsorted(present, indices), -1)
        columns = records.summarize_by_group(rows, len(present), self._mask)
        return {"group": [labels[index] for index in present.tolist()], **columns}

    def _get_target_records(self) -> TargetRecords:
        return TargetRecords(
            self._targets | self._unreachable,
            self.observed,
            self.assignment,
            self._get_distances(),
            self._values,
            self._loads,
        )

    def _get_distances(self) -> Reals:
        if (distances := self._metrics.distances) is not None:
            return distances
        warn_caller(
            "this result was stored by an earlier version, so its table has missing values; "
            "to fill them, solve again with the same arguments and required=result"
        )
        return np.where(self._mask, 0, np.nan)

    def _get_columns(self) -> dict[str, Column]:
        size, assignment = len(self._mask), self.assignment
        (observers, _, similarities), distances = self._metrics, self._get_distances()
        # An unserved vertex has the assignment -1, which selects the final None.
        names = [*self._snapshot.get_names(range(size)), None]
        return {
            "member": self._mask,
            "observed": self.observed,
            "observers": [None] * size if observers is None else observers.astype(np.int64),
            "served_by": [names[member] for member in assignment.tolist()],
            "distance": distances,
            **({} if similarities is None else {"similarity": similarities}),
            "load": self._member_loads,
        }

    def _get_shared_state(self) -> dict[str, Any]:
        """Return the part of the pickle state that :func:`read_shared_state` reads."""
        losses = self._losses if "_losses" in vars(self) else self._loss_source
        if not (losses is None or isinstance(losses, np.ndarray)):
            losses = losses.get_pickled_form(self._mask, self.observed)
        return {
            "required": self._required if self._required.any() else None,
            "links": self._links,
            "losses": losses,
            "vertices": self._snapshot.get_state(),
            "measures": tuple(self._metrics),
            "loads": self._loads,
            "member_loads": None if self._find_member_loads is None else self._member_loads,
            "values": self._values,
            "unreachable": self._unreachable if self._unreachable.any() else None,
        }

    def __len__(self) -> int:
        return len(self._ids)

    @overload
    def __getitem__(self, index: int) -> int: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[int, ...]: ...
    def __getitem__(self, index: int | slice) -> int | tuple[int, ...]:
        if isinstance(index, slice):
            return RecordedIdTuple.from_ids(self._ids[index], self._snapshot)
        return self._ids[index]

    def __iter__(self) -> Iterator[int]:
        return iter(self._ids)

    def __contains__(self, vertex: object) -> bool:
        names = self._snapshot.names
        if isinstance(vertex, igraph.Vertex):
            name, index = vertex.attributes().get("name"), vertex.index
            if names is not None and name is not None and names[index : index + 1] != [name]:
                return name in self.names  # The vertex was renumbered, or belongs to another graph.
            vertex = index
        if isinstance(vertex, str):
            # Names that were added after the call can still change, so they are not cached.
            return vertex in (self.names if names is None else self._name_set)
        if not isinstance(vertex, int | np.integer):
            return False
        return 0 <= int(vertex) < len(self._mask) and bool(self._mask[int(vertex)])

    def __eq__(self, other: object) -> bool:
        return self._ids == other._ids if isinstance(other, Members) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._ids)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.flatnonzero(self._mask).astype(dtype or np.int64, copy=False)


def read_shared_state(state: dict[str, Any]) -> dict[str, Any]:
    """Return the keyword arguments of :class:`Members` that a pickle state holds."""
    return {
        "snapshot": VertexSnapshot.from_state(state["graph"], state["vertices"]),
        "service": AssignmentMetrics(*state["measures"]),
        "loads": state["loads"],
        "member_loads": state["member_loads"],
        "values": state["values"],
        "unreachable": state["unreachable"],
        "required": state["required"],
        "links": state["links"],
        "losses": state["losses"],
    }


def check_bound_order(lower_name: str, lower: float, upper_name: str, upper: float) -> None:
    """Raise RuntimeError if a bound contradicts the objective value, since the proof is invalid."""
    if lower > upper + _BOUND_TOLERANCE * abs(upper):
        raise RuntimeError(
            f"internal error: {lower_name} {lower:,.15g} exceeds {upper_name} {upper:,.15g}, "
            "so the bound is invalid"
        )


def get_read_only_view(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


def simplify_number(number: float) -> float:
    """Return an int if ``number`` is exactly an integer, and otherwise a float."""
    return int(number) if float(number).is_integer() and number < 2**53 else float(number)
