"""Runs rows again without each subsolver in turn, to find the subsolvers that gain nothing."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, override
from unittest import mock

from . import runner, tables
from .comparison import compare_results
from .measure import Row
from .results import Results


class _SliceLog(logging.Handler):
    """Collects the subsolvers that the scheduler's log names, and those that made progress."""

    def __init__(self) -> None:
        super().__init__()
        self.scheduled: set[str] = set()
        self.improving: set[str] = set()

    @override
    def emit(self, record: logging.LogRecord) -> None:
        if "in a time slice" in record.msg:
            name, outcome = record.getMessage().split()[2:4]
            self.scheduled.add(name)
            if outcome != "made":
                self.improving.add(name)


@contextmanager
def record_slices() -> Iterator[_SliceLog]:
    logger, handler = logging.getLogger("igraph_mds"), _SliceLog()
    level = logger.level
    logger.setLevel(logging.DEBUG)
    logger.addHandler(handler)
    try:
        yield handler
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def omit_subsolver(name: str) -> Iterator[None]:
    from igraph_mds.solvers import pipeline  # The runner chooses the build first.

    schedule_subsolvers = pipeline.schedule_subsolvers

    def schedule_others(subsolvers: Sequence[Any], *arguments: Any) -> None:
        others = [each for each in subsolvers if type(each).__name__ != name]
        schedule_subsolvers(others, *arguments)

    with mock.patch.object(pipeline, "schedule_subsolvers", schedule_others):
        yield


def run_ablation(rows: Mapping[str, Row], seeds: list[int], names: Sequence[str] = ()) -> None:
    """Print what each subsolver's omission changes, and a summary for each subsolver.

    A row runs again only without those subsolvers that improved a set or a bound in it, and with
    ``names``, only without those.
    """
    counts: dict[str, Counter[str]] = {}
    tables.print_header("Ablation", ["without", "row", "measure", "with", "without", "verdict"])
    for key, row in rows.items():
        with record_slices() as log:
            baseline = Results({}, seeds, {key: runner.run_row(row, seeds)})
        for name in sorted(log.scheduled.intersection(names or log.scheduled)):
            counter = counts.setdefault(name, Counter())
            counter["scheduled"] += 1
            if name not in log.improving:
                continue
            with omit_subsolver(name):
                ablated = Results({}, seeds, {key: runner.run_row(row, seeds)})
            changes = [
                each for each in compare_results(baseline, ablated) if each.verdict != "same"
            ]
            counter.update({"improving", *(each.verdict for each in changes)})
            for change in changes:
                tables.print_cells([name, *change])
    header = ["subsolver", "ran in", "improved in", "worse without it", "better without it"]
    tables.print_header("Rows for each subsolver", header)
    for name, counter in sorted(counts.items()):
        columns = "scheduled", "improving", "loss", "gain"
        tables.print_cells([name, *(str(counter[column]) for column in columns)])
