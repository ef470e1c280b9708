"""The subcommands. Each function returns the exit status."""

import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import igraph_mds
from igraph_mds.arguments.arrays import VertexIds
from igraph_mds.cli import output, rendering, streams, tables
from igraph_mds.cli.census import render_census
from igraph_mds.cli.checkpoints import CheckpointWriter, has_checkpoint_file
from igraph_mds.cli.constraints import create_constraint
from igraph_mds.cli.curve import render_curve
from igraph_mds.cli.diagnosis import explain_invalid_set
from igraph_mds.cli.flags import (
    BUDGET,
    CENSUS,
    CORE,
    HIERARCHY,
    LISTING,
    PREFERENCE_OPTIONS,
    PROBLEM_OPTIONS,
    SEARCH,
    TUNING,
    VERIFICATION,
    get_specified_options,
    is_vertex_list_flag,
)
from igraph_mds.cli.listing import SetListing
from igraph_mds.cli.messages import print_message
from igraph_mds.cli.network import Network, reads_standard_input
from igraph_mds.cli.signals import abort_on_signals, finish_on_signals
from igraph_mds.cli.solutions import AmbiguousSolutionError, read_previous_solution, read_solutions
from igraph_mds.option_names import format_flag


def run_solve(flags: Namespace) -> int:
    _check_one_standard_input(flags, flags.initial)
    _check_one_standard_input(flags, flags.keep)
    if flags.budgets is not None:
        return _run_curve(flags)
    if flags.k_center is not None:
        _reject_flags(
            flags, "--k-center", "distance", "budget", *sorted(TUNING.keys() - {"initial"})
        )
        k_center = partial(igraph_mds.k_center, k=flags.k_center)
        return _run_computation(
            flags,
            k_center,
            (SEARCH, PROBLEM_OPTIONS, PREFERENCE_OPTIONS, TUNING),
            rendering.render_set,
        )
    compute = igraph_mds.dominating_set if flags.budget is None else igraph_mds.max_coverage
    return _run_computation(
        flags,
        compute,
        (SEARCH, PROBLEM_OPTIONS, BUDGET, PREFERENCE_OPTIONS, TUNING),
        rendering.render_set,
    )


def _run_curve(flags: Namespace) -> int:
    _reject_flags(flags, "--budgets", "budget", "k_center", *output.TABLE_FLAGS, *TUNING)
    suffix = Path(flags.output or "").suffix.lower()[1:]
    if flags.output_format is None and suffix not in ("", "txt", "csv", "json"):
        raise ValueError(f"--budgets writes CSV or JSON, which {flags.output} does not name")
    flags.output_format = flags.output_format or ("json" if suffix == "json" else "csv")
    if flags.output_format not in ("csv", "json"):
        raise ValueError(f"--budgets writes CSV or JSON, not {flags.output_format}")
    compute_curve = partial(
        igraph_mds.coverage_curve, budgets=flags.budgets, nested=bool(flags.nested)
    )
    return _run_computation(
        flags, compute_curve, (SEARCH, PROBLEM_OPTIONS, PREFERENCE_OPTIONS), render_curve
    )


def run_dominating_sets(flags: Namespace) -> int:
    output.check_destinations(flags)
    network = Network(flags)
    format = output.choose_format(flags, network)
    names = output.get_output_names(flags, network, format)
    keywords = _build_keywords(flags, [LISTING, PROBLEM_OPTIONS], network)
    with finish_on_signals():
        listing = SetListing(igraph_mds.dominating_sets(network.graph, **keywords))
        chunks = listing.render(names, format)
        if flags.output in (None, "-"):
            for chunk in chunks:
                output.write_text(chunk, None)
        else:
            text = "".join(chunks)
            if listing.count:  # a search that found no set must not empty the file
                output.write_text(text, flags.output)
    if not flags.quiet:
        print_message(
            f"{network}\n{'Minimal' if flags.minimal else 'Minimum'} sets: {listing.count:,}"
        )
    if not listing.count and flags.output not in (None, "-"):
        print_message(f"warning: no set was found, so {flags.output} was not written")
    if listing.is_truncated:
        print_message("warning: the search was stopped, so there may be more sets")
    return int(listing.is_truncated)


def run_census(flags: Namespace) -> int:
    return _run_computation(
        flags, igraph_mds.mds_census, (CENSUS, PROBLEM_OPTIONS), render_census, is_stoppable=False
    )


def run_core(flags: Namespace) -> int:
    return _run_computation(
        flags, igraph_mds.glr_core, [CORE], rendering.render_core, is_stoppable=False
    )


def run_hierarchy(flags: Namespace) -> int:
    # One --max-memory limits both the reading and each level.
    compute = partial(igraph_mds.mds_coarse_grain, max_memory=flags.max_memory)
    return _run_computation(flags, compute, (SEARCH, HIERARCHY), rendering.render_hierarchy)


def run_verify(flags: Namespace) -> int:
    _check_one_standard_input(flags, flags.solution)
    output.check_destinations(flags)
    network = Network(flags)
    names = output.get_output_names(flags, network, "names")
    has_tables = tables.get_group_attribute(flags, network.graph) or flags.member_table is not None
    solutions = read_solutions(flags.solution, flags.solution_format, network)
    keywords = _build_keywords(flags, [PROBLEM_OPTIONS, VERIFICATION], network)
    is_valid, *other_results = {
        igraph_mds.is_dominating_set(network.graph, VertexIds(vertices), **keywords)
        for vertices in solutions.values()
    }
    if other_results or (has_tables and len(solutions) > 1):
        raise AmbiguousSolutionError(flags.solution)
    if not flags.quiet:
        readings = (
            f"a set of {len(vertices):,}, read with --solution-format {format}"
            for format, vertices in solutions.items()
        )
        print_message(f"{network}; {', or '.join(readings)}")
    if not is_valid:
        for format, vertices in solutions.items():
            for reason in explain_invalid_set(network.graph, vertices, keywords):
                print_message(f"as {format}: {reason}" if len(solutions) > 1 else reason)
    if has_tables:
        (vertices,) = solutions.values()
        result = tables.evaluate_stored_set(network.graph, vertices, keywords)
        tables.write_tables(result, flags, names)
    output.write_text("valid\n" if is_valid else "invalid\n", None)
    return 0 if is_valid else 1


def run_write_model(flags: Namespace) -> int:
    output.check_destinations(flags)
    network = Network(flags)
    keywords = _build_keywords(flags, [PROBLEM_OPTIONS, BUDGET], network)
    igraph_mds.write_model(network.graph, flags.output, **keywords)
    if not flags.quiet:
        print_message(f"{network}\nWrote the integer program to {flags.output}")
    return 0


COMMANDS = {
    "solve": run_solve,
    "core": run_core,
    "hierarchy": run_hierarchy,
    "dominating-sets": run_dominating_sets,
    "census": run_census,
    "verify": run_verify,
    "write-model": run_write_model,
}


def _run_computation(
    flags: Namespace,
    compute: Callable[..., Any],
    groups: Sequence[dict[str, Any]],
    render: Callable[[Any, Sequence[str], str], str],
    is_stoppable: bool = True,
) -> int:
    output.check_destinations(flags)
    with streams.open_input(flags) as stream:
        if stream and (flags.stream or stream.has_several_graphs()):
            return streams.run_stream(
                flags,
                stream,
                lambda graph: compute(
                    graph, **_build_keywords(flags, groups, Network(flags, graph))
                ),
            )
        network = Network(flags, stream and stream.get_full_source())
    format = output.choose_format(flags, network)
    names = output.get_output_names(flags, network, format)
    keywords = _build_keywords(flags, groups, network)
    tables.get_group_attribute(flags, network.graph)
    # On a terminal, report how the file was read before the search, which may be long.
    is_interactive = keywords.get("progress") and sys.stderr is not None and sys.stderr.isatty()
    if is_interactive and not flags.quiet:
        print_message(str(network))

    def write_result(result: Any) -> None:
        text = (
            rendering.render_geojson(result)
            if format == "geojson"
            else render(result, names, format)
        )
        output.write_text(text, flags.output)

    with finish_on_signals() if is_stoppable else abort_on_signals():
        if render in (rendering.render_set, render_curve) and has_checkpoint_file(flags):
            with CheckpointWriter(write_result) as writer:
                result = compute(network.graph, callback=writer, **keywords)
        else:
            result = compute(network.graph, **keywords)
        write_result(result)
        tables.write_tables(result, flags, names)
        if not flags.quiet:
            print_message(str(result) if is_interactive else f"{network}\n{result}")
    output.write_plot(result, flags)
    return 0


def _build_keywords(
    flags: Namespace, groups: Sequence[dict[str, Any]], network: Network
) -> dict[str, Any]:
    """Return the library's keyword arguments, with names and files converted to vertex IDs."""
    keywords = get_specified_options(flags, *groups)
    for group in groups:
        for name in group:
            if name in keywords and is_vertex_list_flag(group[name]):
                flag = format_flag(name)
                keywords[name] = VertexIds(network.parse_vertex_list(keywords[name], flag))
    if network.is_hitting_set:
        if PROBLEM_OPTIONS not in groups:
            raise ValueError(f"{flags.command} takes a graph, not a hitting set problem")
        keywords.setdefault("targets", VertexIds(network.sets))
        keywords["forbidden"] = VertexIds([*keywords.get("forbidden", []), *network.sets])

    def read_solution(path: str) -> list[int]:
        _check_one_standard_input(flags, path)
        return read_previous_solution(path, flags.solution_format, network)

    for name in keywords.keys() & {"initial", "keep"}:
        keywords[name] = VertexIds(read_solution(keywords[name]))
    if "constraints" in keywords:
        keywords["constraints"] = [
            create_constraint(
                fields,
                lambda text: network.parse_vertex_list([text], "--constraints"),
                read_solution,
            )
            for fields in keywords["constraints"]
        ]
    if any("progress" in group for group in groups):
        on_terminal = sys.stderr is not None and sys.stderr.isatty()
        keywords.setdefault("progress", on_terminal and not (flags.quiet or flags.verbose))
    return keywords


def _reject_flags(flags: Namespace, flag: str, *names: str) -> None:
    for name in names:
        if getattr(flags, name) is not None:
            raise ValueError(f"{flag} cannot be combined with {format_flag(name)}")


def _check_one_standard_input(flags: Namespace, solution: str | None) -> None:
    if solution == "-" and reads_standard_input(flags):
        raise ValueError("the network and the solution cannot both come from standard input")
