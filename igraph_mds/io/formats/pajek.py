"""Pajek networks and projects. igraph's reader rejects projects and named relations."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import igraph
import numpy as np

from igraph_mds.io.graph_builder import Record, collect_columns
from igraph_mds.io.labels import Codes, build_graph, is_plain_integer
from igraph_mds.io.options import ReadOptions
from igraph_mds.io.tables.splitting import Row, format_fields, iterate_lines
from igraph_mds.io.tables.values import is_number

_SECTION_HEADER = re.compile(r"\* ?([A-Za-z]+)(?::(?= |$))?(.*)", re.MULTILINE)
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_VERTEX_ROW = re.compile(r'\n[^\S\n]*+(?![%#]|/\*)(\S++)[^\S\n]*+(?:"([^"\n]*+)"|(\S*+))(.*+)')
_EDGE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix", "links")
_SECTION_ALIASES = {"arclist": "arcslist", "edgelist": "edgeslist"}
_DATA_SECTIONS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty")
# Pajek's drawing parameters, and the attribute names that igraph uses for them.
_VERTEX_PARAMETERS = {
    **{"ic": "color", "bc": "framecolor", "lc": "labelcolor", "x_fact": "xfact", "y_fact": "yfact"},
    **{"lr": "labeldist", "lphi": "labeldegree2", "bw": "framewidth", "fos": "fontsize"},
    **{"phi": "rotation", "r": "radius", "q": "diamondratio", "la": "labeldegree"},
    **{"size": "vertexsize"},
}
_EDGE_PARAMETERS = {
    **{"c": "color", "w": "edgewidth", "l": "label", "p": "linepattern", "s": "arrowsize"},
    **{"a": "arrowtype", "ap": "arrowpos", "lp": "labelpos", "lr": "labelangle"},
    **{"lphi": "labelangle2", "la": "labeldegree", "lc": "labelcolor", "fos": "fontsize"},
    **{"h1": "hook1", "h2": "hook2", "a1": "angle1", "a2": "angle2"},
    **{"k1": "velocity1", "k2": "velocity2"},
}
type _EdgeTable = tuple[Codes, dict[str, list]]


@dataclass
class _Section:
    keyword: str
    arguments: str  # the remainder of the header line
    text: str  # the text of the entire file
    start: int
    stop: int

    @cached_property
    def line(self) -> int:
        return self.text.count("\n", 0, self.start) + 1

    @cached_property
    def body(self) -> str:
        return self.text[self.start : self.stop]

    def iterate_rows(self) -> Iterator[Row]:
        """Yield the rows, with line numbers that count from 0 at the section header."""
        for offset, line in enumerate(iterate_lines(self.body)):
            if (words := _split_words(line)) and not words[0].startswith(("%", "#", "/*")):
                yield offset, words


class _VertexTable:
    """The vertices. As in NetworkX, numbers may start at 0 and a label may replace a number."""

    def __init__(self, section: _Section, count: int) -> None:
        self._section, self._rows = section, _VERTEX_ROW.findall(section.body)
        first = 0 if self._rows and self._rows[0][0] == "0" else 1
        self.numbers = range(first, first + count)

    @cached_property
    def _numbers_by_label(self) -> dict[str, str]:
        """The vertex number of each label, or the empty string if the label is repeated."""
        numbers: dict[str, str] = {}
        for number, quoted, bare, _ in self._rows:
            numbers[quoted or bare] = "" if (quoted or bare) in numbers else number
        return numbers

    def get_index(self, word: str, section: _Section, line_offset: int) -> int:
        digits = word
        if not word.isdecimal():
            digits = self._numbers_by_label.get(word, word.removesuffix(".0"))
        if not (digits.isdecimal() and len(digits) < 19 and int(digits) in self.numbers):
            raise ValueError(
                f"line {section.line + line_offset}: vertices are numbered from "
                f"{self.numbers.start} to {self.numbers.stop - 1}, but found "
                f"{format_fields([word])}"
            )
        return int(digits) - self.numbers.start

    def read_columns(self, options: ReadOptions) -> dict[str, list]:
        """Return the vertex attributes, including ``name``."""
        names, rows = list(map(str, self.numbers)), self._rows
        if not rows:
            return {"name": names}
        if [row[0] for row in rows] != names:
            rows = [(name, None, None, "") for name in names]
            for (offset, words), row in zip(self._section.iterate_rows(), self._rows, strict=True):
                rows[self.get_index(words[0], self._section, offset)] = row
        labels, suffixes = [row[1] or row[2] for row in rows], [row[3] for row in rows]
        records = {suffix: _parse_vertex_fields(_split_words(suffix)) for suffix in set(suffixes)}
        names = [label or name for label, name in zip(labels, names, strict=True)]
        return {"name": names, "id": labels} | collect_columns(
            [*map(records.__getitem__, suffixes)], options
        )


def matches_format(text: str, options: ReadOptions) -> bool:
    header = (
        r"(?i)(?:\s*+(?:[%#]|/\*).*+)*+\s*+\*"
        r" ?(?:network|vertices|partition|vector|description|date):?\s"
    )
    title = r"(?i)(?:.*+\n){1,5}?\*vertices[ \t]++\d++[ \t\d]*+\n"
    return bool(re.match(header, text) or re.match(title, text))


def parse_graph(text: str, options: ReadOptions) -> igraph.Graph:
    networks = _split_networks(text)
    index = options.choose_part([title for title, _ in networks], "network")
    header, *sections = networks[index][1]
    counts = [int(word) for word in itertools.takewhile(is_plain_integer, header.arguments.split())]
    if not counts or counts[-1] > counts[0]:
        raise ValueError(
            f"line {header.line}: expected '*Vertices COUNT' but found "
            f"{format_fields([header.arguments])}"
        )
    count, left_count = counts[0], counts[1] if len(counts) > 1 else 0
    options.limits.check_vertices(count, header.line)
    vertices = _VertexTable(header, count)
    tables = [_read_edge_table(section, vertices, left_count, options) for section in sections]
    edges = np.concatenate([np.empty((0, 2), np.int64), *(pairs for pairs, _ in tables)])
    attributes: dict[str, list] = {name: [] for _, columns in tables for name in columns}
    directions: list[bool] = []
    for section, (pairs, columns) in zip(sections, tables, strict=True):
        for name, values in attributes.items():
            values += columns.get(name) or [None] * len(pairs)
        is_matrix = section.keyword == "matrix" and not left_count
        directions += [section.keyword.startswith("arcs") or is_matrix] * len(pairs)
    direction = directions if True in directions and False in directions else True in directions
    columns = vertices.read_columns(options)
    graph = build_graph(columns.pop("name"), edges, attributes, direction, options)
    for name, values in columns.items():
        graph.vs[name] = values
    if left_count:
        graph.vs["type"] = [False] * left_count + [True] * (count - left_count)
    return graph


def _split_networks(text: str) -> list[tuple[str, list[_Section]]]:
    """Return the title and the sections of each network. The first section is *Vertices."""
    networks: list[tuple[str, list[_Section]]] = []
    headers = [
        match
        for match in _SECTION_HEADER.finditer(text)
        if not text[text.rfind("\n", 0, match.start()) + 1 : match.start()].strip(" \t")
    ]
    title, in_data_section = "", False
    for header, stop in zip(headers, [*(h.start() for h in headers[1:]), len(text)], strict=False):
        keyword = _SECTION_ALIASES.get(header[1].lower(), header[1].lower())
        section = _Section(keyword, header[2], text, header.end(), stop)
        if keyword == "network":
            title, in_data_section = section.arguments.strip().strip('"'), False
        elif keyword in _DATA_SECTIONS:
            in_data_section = True
        elif in_data_section and keyword not in _EDGE_SECTIONS:
            continue
        elif keyword == "vertices":
            networks.append((title, [section]))
            title = ""
        elif keyword in _EDGE_SECTIONS and networks:
            networks[-1][1].append(section)
        elif keyword not in ("description", "date", "end"):
            raise ValueError(
                f"line {section.line}: unexpected section {format_fields([header[0]])}"
            )
    return networks


def _split_words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()


def _parse_float(word: str) -> float:
    return float(word.replace(",", "."))


def _parse_parameters(words: list[str], names: dict[str, str]) -> Record:
    return {
        names[key.lower()]: _parse_float(value) if is_number(value) and key != "l" else value
        for key, value in itertools.pairwise(words)
        if key.lower() in names
    }


def _parse_vertex_fields(words: list[str]) -> Record:
    """Parse the fields after the vertex label: coordinates, a shape and drawing parameters."""
    coordinates = list(map(_parse_float, itertools.takewhile(is_number, words[:3])))
    record: Record = dict(zip("xyz", coordinates, strict=False)) if len(coordinates) > 1 else {}
    if not (words := words[len(coordinates) :]):
        return record
    if words[0] in _SHAPES:
        record["shape"] = words[0]
    return record | _parse_parameters(words, _VERTEX_PARAMETERS)


def _read_edge_table(
    section: _Section, vertices: _VertexTable, left_count: int, options: ReadOptions
) -> _EdgeTable:
    if section.keyword == "matrix":
        pairs, columns = _read_matrix(section, len(vertices.numbers), left_count, options)
    else:
        table = _load_numeric_rows(section, vertices.numbers)
        pairs, columns = table or _read_edge_rows(section, vertices, options)
    named = re.match(r'\s*(?::|(?=\d+[: ]\s*\S))\s*(\d+):?\s*"?([^"]*)', section.arguments)
    if named and len(pairs):
        columns["relation"] = [named[2].strip() or named[1]] * len(pairs)
    return pairs, columns


def _load_numeric_rows(section: _Section, numbers: range) -> _EdgeTable | None:
    """Parse in NumPy if all rows are two valid vertex numbers, with or without a weight."""
    first_row = re.match(r"\s*+\d++[ \t]++\d++([ \t]++\S)?", section.body)
    if section.keyword.endswith("list") or not first_row:
        return None
    record_fields: list[tuple] = [("pair", np.int64, 2)]
    if first_row[1]:
        record_fields.append(("weight", np.float64))
    dtype = np.dtype(record_fields)
    with contextlib.suppress(ValueError):
        table = np.loadtxt(section.body.split("\n"), dtype, comments="%", ndmin=1)
        pairs = table["pair"] - numbers.start
        if pairs.min() >= 0 and pairs.max() < len(numbers):
            return pairs, {"weight": table["weight"].tolist()} if first_row[1] else {}
    return None


def _read_edge_rows(section: _Section, vertices: _VertexTable, options: ReadOptions) -> _EdgeTable:
    endpoints: list[int] = []
    records: list[Record] = []
    for offset, words in section.iterate_rows():
        record: Record = {}
        if words[0].endswith(":") and len(words) > 1:
            record["relation"] = words.pop(0)[:-1]
        source, targets = vertices.get_index(words[0], section, offset), words[1:2]
        if section.keyword.endswith("list"):
            targets = [word.removeprefix("-") for word in words[1:]]
        elif not targets:
            raise ValueError(
                f"line {section.line + offset}: the edge {format_fields(words)} has no target"
            )
        elif len(words) > 2:
            with contextlib.suppress(ValueError):  # The weight is optional.
                record["weight"] = _parse_float(words[2])
            record |= _parse_parameters(words[2:], _EDGE_PARAMETERS)
        for word in targets:
            endpoints += source, vertices.get_index(word, section, offset)
            records.append(record)
    return np.array(endpoints, np.int64).reshape(-1, 2), collect_columns(records, options)


def _read_matrix(
    section: _Section, count: int, left_count: int, options: ReadOptions
) -> _EdgeTable:
    height, width = left_count or count, count - left_count
    cells = [cell for _, words in section.iterate_rows() for cell in words]
    error = ValueError(f"line {section.line}: expected a matrix of {height} by {width} numbers")
    has_sums = bool(cells) and len(cells) == height * (width + 1)
    if len(cells) != height * (width + has_sums) or not all(map(is_number, set(cells))):
        raise error
    values = np.array(list(map(_parse_float, cells))).reshape(height, width + has_sums)
    if has_sums:
        if not all(map(math.isclose, values[:, :width].sum(axis=1), values[:, width], strict=True)):
            raise error
        options.warning_messages.append(
            f"line {section.line}: left out what follows {width} numbers in a row, "
            "which is their sum"
        )
    rows, columns = values[:, :width].nonzero()
    weights = {"weight": values[rows, columns].tolist()} if len(rows) else {}
    return np.column_stack([rows, columns + left_count]), weights
