"""The mapping from each constraint class to its handler class."""

from collections.abc import Callable
from typing import Any

from igraph_mds.problem import constraints
from igraph_mds.problem.problem import Problem
from igraph_mds.solvers.constraints.capacity.handler import CapacityHandler
from igraph_mds.solvers.constraints.connected.handler import ConnectionHandler
from igraph_mds.solvers.constraints.direct import DirectHandler
from igraph_mds.solvers.constraints.handler import ConstraintHandler
from igraph_mds.solvers.constraints.linear.handler import LinearHandler
from igraph_mds.solvers.constraints.separation.handler import SeparationHandler
from igraph_mds.solvers.constraints.spreading.handler import SpreadingHandler
from igraph_mds.solvers.constraints.sums.handler import SumsHandler
from igraph_mds.solvers.constraints.survival.bridges import BridgeHandler
from igraph_mds.solvers.constraints.survival.handler import SurvivalHandler
from igraph_mds.solvers.constraints.survival.scenario_model import ScenarioModel

_HANDLERS: dict[type, type[ConstraintHandler[Any]]] = {
    constraints.Sums: SumsHandler,
    constraints.Capacity: CapacityHandler,
    constraints.Spreading: SpreadingHandler,
    constraints.Connection: ConnectionHandler,
    constraints.Bridgelessness: BridgeHandler,
    constraints.Separation: SeparationHandler,
    constraints.LinearRows: LinearHandler,
    constraints.MinimumCoverage: LinearHandler,
    constraints.Budget: LinearHandler,
}


def create_handlers(
    problem: Problem, create_scenario_model: Callable[[Problem], ScenarioModel]
) -> list[ConstraintHandler[Any]]:
    """Create the handlers in constraint order, starting with that of direct observation."""
    handlers: list[ConstraintHandler[Any]] = [
        SurvivalHandler(problem, each, create_scenario_model)
        if isinstance(each, constraints.Survival)
        else _HANDLERS[type(each)](problem, each)
        for each in problem.constraints
    ]
    return [DirectHandler(problem, None), *handlers] if problem.counts_observers else handlers
