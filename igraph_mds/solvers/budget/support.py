"""The problem type that the subsolvers of this package support."""

from igraph_mds.problem.constraints import Budget, Constraint
from igraph_mds.problem.objective import LostValue
from igraph_mds.problem.problem import Problem


def is_max_coverage(problem: Problem, *allowed_types: type[Constraint]) -> bool:
    """Return whether the lost value is minimised under one budget, and only ``allowed_types``."""
    return (
        problem.objective_type is LostValue
        and problem.has_budget
        and all(isinstance(each, (Budget, *allowed_types)) for each in problem.constraints)
    )
