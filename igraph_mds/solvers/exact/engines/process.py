"""Runs HiGHS within the time limit.

HiGHS can run for many seconds without checking the clock or Ctrl-C. So only small programs run on a
thread of this process. All other solves use a child process, which is killed at the deadline.
"""

import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Generator, Iterator
from itertools import islice
from typing import Any

from igraph_mds.context import SolveContext, start_thread
from igraph_mds.solvers.exact.engines import child as child_script
from igraph_mds.solvers.exact.engines import highs

# The time limit for HiGHS in the calling process, which it can keep busy after Ctrl-C.
_IN_PROCESS_SECONDS = 0.4
# Up to this many matrix entries, HiGHS stops soon after a request. The time limit then only keeps
# a growing search tree out of the calling process.
_TINY_ENTRIES, _TINY_IN_PROCESS_SECONDS = 4000, 60.0
#: Programs with more matrix entries go directly to a child process.
MAX_IN_PROCESS_ENTRIES = 12_000
_FIXED_ENTRY_WEIGHT = 0.05
# The interval at which the deadline is checked while waiting for a report.
_POLL_SECONDS = 0.02

type Reports = Generator[highs.Report]


def iter_highs_reports(job: dict[str, Any], context: SolveContext) -> Reports:
    """Yield the reports of HiGHS, which is suspended after each one until the next is requested."""
    entry_count, report_count = _count_effective_entries(job), 0
    if entry_count <= MAX_IN_PROCESS_ENTRIES and not context.is_expired:
        seconds = _TINY_IN_PROCESS_SECONDS if entry_count <= _TINY_ENTRIES else _IN_PROCESS_SECONDS
        with contextlib.closing(_iter_thread_reports(job, context, seconds)) as reports:
            for report in reports:
                report_count += 1
                yield report
                if report[2]:
                    return
    with contextlib.closing(iter_child_reports(job, context)) as reports:
        # Without a time limit, the child first repeats the reports of the thread.
        yield from islice(reports, 0 if context.has_time_limit else report_count, None)


def _iter_thread_reports(job: dict[str, Any], context: SolveContext, seconds: float) -> Reports:
    """Yield the reports of a new thread, since HiGHS has settings of its own in each thread."""
    inbox, stop_requests = queue.SimpleQueue[Any](), queue.SimpleQueue[bool]()
    seconds = min(seconds, context.remaining_seconds)
    deadline = math.inf if context.has_time_limit else time.monotonic() + seconds
    job = {**job, "options": {**job["options"], "time_limit": seconds}}

    def send_report(report: highs.Report) -> bool:
        inbox.put(report)
        if should_stop := stop_requests.get():
            stop_requests.put(True)
        return should_stop

    def run_job() -> highs.Report:
        try:
            return highs.solve_job(job, send_report)
        finally:
            inbox.put(None)

    wait_for_result = start_thread(run_job)
    try:
        for report in _iter_messages(inbox, context):
            # Without a time limit, no report may depend on whether HiGHS has run out of time.
            if time.monotonic() >= deadline:
                return
            yield report or wait_for_result()
            if report is None:
                return
            stop_requests.put(False)
    finally:
        stop_requests.put(True)


def _iter_messages(inbox: queue.SimpleQueue[Any], context: SolveContext) -> Iterator[Any]:
    while not context.is_expired:
        try:
            message = inbox.get(timeout=min(_POLL_SECONDS, context.remaining_seconds))
        except queue.Empty:
            continue
        yield message


def _count_effective_entries(job: dict[str, Any]) -> float:
    """Count the matrix entries. Those of fixed variables count little, as presolve removes them."""
    variables = job["rows"][1]
    is_free = job["lower"] < job["upper"]
    return float(is_free[variables].sum() + _FIXED_ENTRY_WEIGHT * (~is_free)[variables].sum())


def find_best_values(job: dict[str, Any], context: SolveContext, max_reports: int | None) -> Any:
    """Return the variables of the last solution within ``max_reports`` reports, or None."""
    best = None
    with contextlib.closing(iter_highs_reports(job, context)) as reports:
        for values, _, _ in islice(reports, max_reports):
            best = best if values is None else values
    return best


def iter_child_reports(job: dict[str, Any], context: SolveContext) -> Reports:
    """Yield the reports of a child process, which is suspended after each report."""
    if context.is_expired:
        return
    try:
        child = subprocess.Popen(
            [sys.executable or "", "-P", child_script.__file__, highs.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            **_get_process_group_options(),
        )
    except OSError as error:
        _warn_of_failure(f"could not start ({error})", context)
        return
    assert child.stdin is not None
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        threading.Thread(target=_exchange_messages, args=(child, job, inbox), daemon=True).start()
        for message in _iter_messages(inbox, context):
            if isinstance(message, str):
                _warn_of_failure(f"failed ({message})", context)
                return
            yield message
            if message[2]:
                return
            # A write error is ignored here, because the child's exit is reported through the queue.
            with contextlib.suppress(OSError, ValueError):
                child.stdin.write(b".")
                child.stdin.flush()
    finally:
        child.kill()
        child.wait()


def _get_process_group_options() -> dict[str, Any]:
    """Return the arguments of ``Popen`` with which Ctrl-C reaches only the parent process."""
    if sys.platform == "win32":  # Windows ignores start_new_session.
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def _exchange_messages(child: Any, job: dict[str, Any], inbox: queue.SimpleQueue[Any]) -> None:
    with contextlib.suppress(Exception), child.stdin, child.stdout:
        for line in child.stdout:
            if line.endswith(child_script.REPORT_MARKER):
                break
        pickle.dump(job, child.stdin)
        child.stdin.flush()
        while True:
            inbox.put(pickle.load(child.stdout))
    inbox.put(f"it ended with the code {child.wait()}")


def _warn_of_failure(reason: str, context: SolveContext) -> None:
    failure = f"the process that runs HiGHS {reason}"
    context.record_process_failure(failure)
    warnings.warn(
        f"{failure}; the best set so far is kept, perhaps without a proof",
        RuntimeWarning,
        stacklevel=1,
    )
