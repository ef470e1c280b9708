"""Delivers the results of a running search: to ``callback``, and with a KeyboardInterrupt."""

import signal
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from types import TracebackType
from typing import Any, Self

from igraph_mds.context import SolveContext
from igraph_mds.native.arrays import Mask
from igraph_mds.problem.problem import Solution
from igraph_mds.solvers.methods import SEARCH_METHODS

#: Builds the result for one incumbent, or returns None if the incumbent is not a valid result.
type ResultFactory[Result] = Callable[[], Result | None]


class DeferredCallback(ABC):
    """A ``callback`` that builds only the results that it needs, since each takes linear time."""

    @abstractmethod
    def submit_factory(self, create_result: ResultFactory[Any]) -> None:
        """Receive the factory of an improved result. It may be called later, on any thread."""


class SearchMonitor[Result]:
    """A context manager around the search of one call, which must report its final result.

    Once a solution exists, the first Ctrl-C acts as the end of the time limit, so that the
    subsolvers submit their best solutions. The KeyboardInterrupt is then raised with the final
    result. Any other KeyboardInterrupt, such as a second Ctrl-C, gets the last reported result.
    """

    def __init__(
        self,
        context: SolveContext,
        callback: Callable[[Result], object] | DeferredCallback | None = None,
        get_objective: Callable[[Result], float] = lambda _: 0.0,
    ) -> None:
        """``get_objective`` returns a value that is lower for a better result."""
        if not (callback is None or callable(callback) or isinstance(callback, DeferredCallback)):
            raise TypeError(f"callback must be a function of one result, not {callback!r:.60}")
        self._context, self._callback, self._get_objective = context, callback, get_objective
        self._create_best: ResultFactory[Result] = lambda: None
        self._reported_objective = float("inf")
        self._has_handler = self._is_interrupted = False
        self._calling_thread = threading.get_ident()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, _type: object, error: BaseException | None, _traceback: TracebackType | None
    ) -> None:
        self._remove_handler()
        is_cut_short = error is None or isinstance(error, TimeoutError)
        if self._is_interrupted and is_cut_short:
            raise self._attach_result(KeyboardInterrupt()) from None
        if isinstance(error, KeyboardInterrupt):
            self._attach_result(error)

    def _attach_result(self, interrupt: KeyboardInterrupt) -> KeyboardInterrupt:
        vars(interrupt)["result"] = self._create_best()
        return interrupt

    def defer_interrupt(self) -> None:
        """Make the next Ctrl-C stop the search, unless the program has its own signal handler."""
        if self._has_handler or self._is_interrupted:
            return
        is_main_thread = threading.current_thread() is threading.main_thread()
        if is_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._has_handler = True
            signal.signal(signal.SIGINT, self._handle_interrupt)

    def _handle_interrupt(self, _number: int, _frame: object) -> None:
        self._remove_handler()
        self._is_interrupted = True
        self._context.request_stop()

    def _remove_handler(self) -> None:
        if self._has_handler:
            self._has_handler = False
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def create_solver_options(
        self, method: str, create_result: Callable[[Mask, float], Result | None]
    ) -> dict[str, Any]:
        """Return the options by which ``methods.solve`` reports its incumbents.

        ``create_result`` takes a solution mask and its bound. A construction has no incumbent,
        but completes its set when it is stopped.
        """
        if method not in SEARCH_METHODS:
            self.defer_interrupt()
            return {}

        def report_solution(get_solution: Callable[[], Solution]) -> None:
            self.report_improvement(lambda: create_result(*get_solution()))

        return {"on_improvement": report_solution}

    def report_improvement(self, create_result: ResultFactory[Result]) -> None:
        """Record an incumbent. A plain ``callback`` gets it only on the calling thread."""
        self._create_best = create_result
        self.defer_interrupt()
        if isinstance(self._callback, DeferredCallback):
            self._callback.submit_factory(create_result)
        elif threading.get_ident() == self._calling_thread:
            self._run_callback()

    def report_result(self, result: Result) -> Result:
        """Record a finished result, pass it to ``callback`` if it is better, and return it."""
        self._create_best = lambda: result
        self._run_callback()
        return result

    def _run_callback(self) -> None:
        if not callable(self._callback) or (result := self._create_best()) is None:
            return
        if (objective := self._get_objective(result)) < self._reported_objective:
            self._reported_objective = objective
            if self._callback(result):
                self._callback = None
                self._context.request_stop()


class SubproblemMonitor[Result](SearchMonitor[Result]):
    """Reports the incumbents of a subproblem to ``parent``, converted by ``convert_result``."""

    def __init__(self, parent: SearchMonitor[Any], convert_result: Callable[[Result], Any]) -> None:
        super().__init__(parent._context)
        self._parent, self._convert_result = parent, convert_result

    def defer_interrupt(self) -> None:
        self._parent.defer_interrupt()

    def report_improvement(self, create_result: ResultFactory[Result]) -> None:
        self._parent.report_improvement(
            lambda: None if (result := create_result()) is None else self._convert_result(result)
        )
