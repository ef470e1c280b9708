"""Converts a Problem's rules of observation to plain arrays and back, for pickled results.

Stored pickles contain these keys, including the constraints' class and field names. After a rename,
``deserialize_observation`` must still read the old names.
"""

from dataclasses import fields
from typing import Any

import numpy as np

from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.problem.constraints import Capacity, Constraint, Outages, Spreading, Sums, Survival
from igraph_mds.problem.problem import Problem

#: The constraints that define observation.
OBSERVATION_TYPES = (Sums, Capacity, Spreading, Survival)
_TYPES_BY_NAME: dict[str, type[Constraint]] = {each.__name__: each for each in OBSERVATION_TYPES}


def serialize_observation(problem: Problem) -> dict[str, Any]:
    """Return the state of a problem whose constraints all have ``OBSERVATION_TYPES``."""
    return {
        "covers": tuple(problem.covers),
        "demand": problem.demand,
        "own": problem.own,
        "allowed": problem.allowed,
        "constraints": {
            type(each).__name__: {
                field.name: _to_plain(getattr(each, field.name)) for field in fields(each)
            }
            for each in problem.constraints
        },
    }


def _to_plain(value: Any) -> Any:
    match value:
        case Adjacency():
            return tuple(value)
        case Outages():
            return value.pairs, value.group_entries
        case dict():
            return {}  # The cached assignments are not stored.
    return value


def deserialize_observation(state: dict[str, Any]) -> Problem:
    """Return the problem of ``state``, with unit costs and no required vertices."""
    covers, allowed = Adjacency(*state["covers"]), state["allowed"]
    return Problem(
        covers=covers,
        covered_by=covers.transpose(),
        demand=state["demand"],
        own=state["own"],
        cost=np.ones(len(allowed)),
        allowed=allowed,
        required=np.zeros_like(allowed),
        constraints=tuple(_create_constraint(*each) for each in state["constraints"].items()),
    )


def _create_constraint(type_name: str, arguments: dict[str, Any]) -> Constraint:
    for name, field_type in ("groups", Adjacency), ("outages", Outages):
        if arguments.get(name) is not None:
            arguments = arguments | {name: field_type(*arguments[name])}
    return _TYPES_BY_NAME[type_name](**arguments)
