"""The handler for direct observation by counting members, used unless the problem has sums."""

import numpy as np

from igraph_mds.reduce.locks import Locks
from igraph_mds.solvers.constraints.handler import (
    ConstraintHandler,
    ProgramBuilder,
    Scenario,
    add_terms,
)
from igraph_mds.solvers.constraints.state._state import DirectEvaluator


class DirectHandler(ConstraintHandler[None]):
    defines_observation = True
    program_growth = 1
    locks = Locks()
    infeasibility_message = (
        "cannot be observed: too few of the vertices that reach it may be members"
    )

    def create_evaluator(self) -> DirectEvaluator:
        return DirectEvaluator()

    def add_rows(self, program: ProgramBuilder, scenario: Scenario) -> None:
        """Add a row per element: its supply meets its demand unless its slack variable is 1."""
        problem, lists = self.problem, self.problem.covered_by
        elements, row_of = np.flatnonzero(problem.demand), np.cumsum(problem.demand > 0) - 1
        owners, demand = lists.get_row_indices(), problem.demand[elements]
        get_supply = (
            row_of[owners],
            scenario.get_supply_variables(lists.items, owners),
            problem.get_coefficients(),
        )
        add_terms(
            program,
            demand,
            get_supply,
            (row_of[elements], scenario.slack_variables[elements], demand),
        )
