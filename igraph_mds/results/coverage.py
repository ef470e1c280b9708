"""The ``Coverage`` class, which ``max_coverage`` returns."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import igraph

from igraph_mds.native.arrays import Ids, Mask
from igraph_mds.problem.objective import TOLERANCE
from igraph_mds.results.assignment import Assign
from igraph_mds.results.members import (
    Members,
    check_bound_order,
    read_shared_state,
    simplify_number,
)
from igraph_mds.results.old_formats import upgrade_state

# A bound on a number of targets is rounded down, unless it is this close to the next integer.
_ROUNDING_MARGIN = 1e-6


class Coverage(Members):
    """The members that observe the most for a budget: an immutable sequence of vertex IDs.

    It is made by :func:`max_coverage`, and pickles, converts and compares as a
    :class:`DominatingSet` does.
    """

    def __init__(
        self,
        graph: igraph.Graph,
        solution_mask: Mask,
        method: str,
        *,
        targets: Mask,
        observed: Mask,
        budget: float,
        weight: float,
        value: float,
        excess: Callable[[], float] | float,
        assign: Assign | Ids,
        **details: Any,
    ) -> None:
        # ``excess`` is the upper bound minus ``value``, or a function that computes that on demand.
        # ``details`` are the other keywords of Members.
        super().__init__(graph, solution_mask, method, assign=assign, **details)
        self._targets, self._observed = targets, observed
        self._budget, self._weight, self._value, self._find_excess = budget, weight, value, excess

    @property
    def budget(self) -> float:
        """The maximum total cost of the members."""
        return simplify_number(self._budget)

    @property
    def weight(self) -> float:
        """The total cost of the members; without ``weights``, their number."""
        return simplify_number(self._weight)

    @property
    def observed(self) -> Mask:
        """A new Boolean array that is true at the targets that the members observe."""
        return (self._find_observed() if self._find_observed else self._observed).copy()

    @property
    def value(self) -> float:
        """The total value of the observed targets; without ``values``, their number."""
        return simplify_number(self._value)

    @property
    def upper_bound(self) -> float:
        """A proven upper bound on the value of every set within the budget."""
        return simplify_number(self._value + self._excess)

    @property
    def optimal(self) -> bool:
        """Whether the value is proven maximum. An unproven value may still be maximum."""
        return self._excess == 0

    @property
    def gap(self) -> float:
        """The difference between the upper bound and the value, as a fraction of the bound."""
        return 0.0 if self.optimal else self._excess / self.upper_bound

    @cached_property
    def _excess(self) -> float:
        excess = self._find_excess
        if callable(excess):
            excess = excess()
            check_bound_order("value", self._value, "upper_bound", self._value + excess)
            if self._values is None:
                excess = math.floor(excess + _ROUNDING_MARGIN)
        return max(0.0, float(excess))

    def _copy_upper_bound(self, unconstrained: Coverage) -> None:
        """Use the upper bound of a result for the same budget without the nesting constraint."""

        def compute_excess() -> float:
            shortfall = unconstrained._value - self._value
            is_equal = abs(shortfall) <= TOLERANCE * unconstrained._value
            return unconstrained._excess + (0.0 if is_equal else shortfall)

        self._find_excess = compute_excess

    @property
    def _proof_summary(self) -> str:
        proof = "proven maximum" if self.optimal else f"gap {self.gap:.2%}"
        return f"upper bound {self.upper_bound:,.10g}, {proof}"

    def __str__(self) -> str:
        count = int(self._observed.sum())
        weight = "" if self.weight == len(self) else f" of weight {self.weight:,.10g}"
        value = "" if self.value == count else f" of value {self.value:,.10g}"
        return (
            f"Coverage of {count:,} of {self._targets.sum():,} vertices{value} by {len(self):,} "
            f"member{'s' * (len(self) != 1)}{weight} "
            f"({self._proof_summary}, method {self.method!r}){self._skipped_summary}"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        state = {
            "format": 3,
            "graph": self._graph,
            "chosen": self._mask,
            "method": self._method,
            "targets": self._targets,
            "observed": self.observed,
            "budget": self._budget,
            "weight": self._weight,
            "value": self._value,
            "excess": self._excess,
            "assign": self._assignment,
        }
        return _restore, (state | self._get_shared_state(),)


def _restore(state: dict[str, Any]) -> Coverage:
    """Unpickle a Coverage result. Pickles refer to this function by name."""
    state = upgrade_state("Coverage", state)
    return Coverage(
        graph=state["graph"],
        solution_mask=state["chosen"],
        method=state["method"],
        targets=state["targets"],
        observed=state["observed"],
        budget=state["budget"],
        weight=state["weight"],
        value=state["value"],
        excess=state["excess"],
        assign=state["assign"],
        **read_shared_state(state),
    )
