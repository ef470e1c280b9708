"""The commands ``python -m benchmarks`` and ``python -m benchmarks compare``."""

import argparse
import shlex
import sys
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from . import runner, tables
from .ablation import run_ablation
from .comparison import compare_results
from .results import Results

# The minimum number of seeds that gives a median and a standard deviation.
DEFAULT_SEEDS = 3


def create_run_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Run benchmarks on the igraph_mds that PYTHONPATH names, or else on the "
        "installed one. The exit status is 1 if a row failed.",
        epilog="'python -m benchmarks compare OLD NEW' compares two files of results.",
    )
    add = parser.add_argument
    add(
        "patterns",
        nargs="*",
        metavar="SUITE[/TEXT]",
        help="a suite, or those of its rows whose names contain TEXT (default: everything)",
    )
    add("--list", action="store_true", help="print the names of the rows, and run none")
    add("--quick", action="store_true", help="only the few short rows that need no data")
    add("--ablate", action="store_true", help="run the rows again without each subsolver in turn")
    add("--subsolver", action="append", metavar="NAME", help="for --ablate: omit only this one")
    add("--seeds", type=int, default=DEFAULT_SEEDS, metavar="N", help="use the seeds 1 to N")
    add("--json", type=Path, metavar="FILE", help="write the results there, after every row")
    add(
        "--peer",
        type=shlex.split,
        metavar="COMMAND",
        help="for quality: a solver that speaks the PACE protocol, to run beside ours",
    )
    add("--directory", type=Path, help="for paper_table: any directory of networks")
    return parser


def run_command(words: Sequence[str]) -> int:
    parser = create_run_parser()
    arguments = parser.parse_intermixed_args(words)
    if arguments.seeds < 1:
        parser.error("--seeds must be at least 1")
    for directory in arguments.directory, arguments.json and arguments.json.parent:
        if directory and not directory.is_dir():
            parser.error(f"{directory} is not a directory")
    options = {name: value for name in ("peer", "directory") if (value := getattr(arguments, name))}
    results = Results(runner.choose_build(), list(range(1, arguments.seeds + 1)))
    try:
        rows = runner.select_rows(arguments.patterns, options)
    except ValueError as error:
        parser.error(str(error))
    rows = {key: row for key, row in rows.items() if row.quick or not arguments.quick}
    if not rows:
        parser.error("none of the chosen rows is quick")
    if arguments.list:
        print(
            *(key if row.name else f"{key} cannot be loaded" for key, row in rows.items()), sep="\n"
        )
        return int(not all(row.name for row in rows.values()))

    print("igraph_mds {igraph_mds} in {location}".format(**results.environment))
    if arguments.ablate:
        run_ablation(rows, results.seeds, arguments.subsolver or ())
        return 0
    for suite, keys in groupby(rows, lambda key: key.partition("/")[0]):
        tables.print_header(suite, tables.RESULT_HEADER)
        for key in keys:
            results.rows[key] = runner.run_row(rows[key], results.seeds)
            for cells in tables.format_result_cells(rows[key].name, results.rows[key]):
                tables.print_cells(cells)
            if arguments.json:
                results.save(arguments.json)
    failed = sum(row.error is not None for row in results.rows.values())
    missed = sum(not s.meets_target for r in results.rows.values() for s in r.measures.values())
    print(f"\nRows: {len(rows)}. Failed rows: {failed}. Missed targets: {missed}.")
    return int(failed > 0)


def compare_command(words: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks compare",
        description="Compare two runs. The exit status is 1 if a measure is worse beyond the "
        "noise of the seeds, or if a row fails that did not fail before.",
    )
    parser.add_argument("old", type=Path, help="the results to compare with")
    parser.add_argument("new", type=Path, help="the results to judge")
    parser.add_argument("--all", action="store_true", help="also print what has not changed")
    arguments = parser.parse_args(words)
    try:
        old, new = Results.load(arguments.old), Results.load(arguments.new)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    differences = compare_results(old, new)
    counts = Counter(difference.verdict for difference in differences)
    if counts["not compared"] == len(differences):
        parser.error("the two runs have no measure in common")

    shown = [d for d in differences if arguments.all or d.verdict in ("loss", "gain")]
    if shown:
        tables.print_header("Comparison", ["row", "measure", "old", "new", "verdict"])
        for difference in shown:
            tables.print_cells(difference)
        print()
    if len(old.seeds) == 1:
        print("The old run has one seed, so its noise is unknown and may be counted as a change.")
    if old.environment.get("machine") != new.environment.get("machine"):
        print("The runs are from different machines, which may explain a change in speed.")
    print(
        f"Losses: {counts['loss']}. Gains: {counts['gain']}. Unchanged: {counts['same']}. "
        f"Rows not compared: {counts['not compared']}."
    )
    return int(counts["loss"] > 0)


def main(words: Sequence[str]) -> int:
    return compare_command(words[1:]) if words and words[0] == "compare" else run_command(words)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
