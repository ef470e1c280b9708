"""The inputs of the suite ``interfaces``, each generated on first use."""

import math
import random
from functools import cached_property
from pathlib import Path
from typing import Any

import igraph
import networkx as nx
import numpy as np
import pandas as pd

#: The distance between two neighbouring crossings, and the radius of a site, in metres.
BLOCK_LENGTH, RADIUS = 100.0, 450.0
BUDGET = 10


class Inputs:
    """Graphs, tables and files with about ``size`` vertices or rows."""

    def __init__(self, size: int, seed: int, directory: Path) -> None:
        self.size, self.seed, self.directory = size, seed, directory
        self.options: dict[str, Any] = {"seed": seed, "threads": 1}

    def _create_generator(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def _generate_graph(self, edge_count: int, directed: bool = False) -> igraph.Graph:
        random.seed(self.seed)
        graph = igraph.Graph.Erdos_Renyi(self.size, m=edge_count, directed=directed)
        graph.vs["name"] = [f"v{vertex}" for vertex in range(self.size)]
        graph.vs["group"] = [f"g{vertex % 7}" for vertex in range(self.size)]
        return graph

    @cached_property
    def graph(self) -> igraph.Graph:
        """A random graph below the core threshold, so that no call spends its time on a search."""
        return self._generate_graph(self.size)

    @cached_property
    def digraph(self) -> igraph.Graph:
        return self._generate_graph(self.size, directed=True)

    @cached_property
    def tree(self) -> igraph.Graph:
        random.seed(self.seed)
        return igraph.Graph.Tree_Game(self.size)

    @cached_property
    def network(self) -> nx.Graph:
        network = nx.empty_graph(self.size)
        network.add_edges_from(self.graph.get_edgelist())
        return network

    @cached_property
    def members(self) -> list[int]:
        return list(self.solve_graph())

    @cached_property
    def edge_table(self) -> pd.DataFrame:
        generator = self._create_generator()
        endpoints = np.array(self.graph.vs["name"])[np.array(self.graph.get_edgelist())]
        values = generator.uniform(0.5, 1, len(endpoints))
        return pd.DataFrame({"source": endpoints[:, 0], "target": endpoints[:, 1], "value": values})

    @cached_property
    def cost_table(self) -> pd.DataFrame:
        table = self.edge_table.set_axis(["site", "demand", "cost"], axis="columns")
        return table.assign(site="site of " + table["site"])

    @cached_property
    def sets(self) -> dict[str, list[int]]:
        return {f"s{index}": row for index, row in enumerate(self.graph.neighborhood())}

    @cached_property
    def vectors(self) -> np.ndarray:
        return self._create_generator().normal(size=(self.size, 16))

    @cached_property
    def streets(self) -> igraph.Graph:
        side = math.isqrt(self.size)
        graph = igraph.Graph.Lattice([side, side], circular=False)
        rows, columns = np.divmod(np.arange(side**2), side)
        graph.vs["x"], graph.vs["y"] = ((BLOCK_LENGTH * each).tolist() for each in (columns, rows))
        detours = self._create_generator().uniform(1, 1.3, graph.ecount())
        graph.es["length"] = (BLOCK_LENGTH * detours).tolist()
        return graph

    @cached_property
    def one_way_streets(self) -> igraph.Graph:
        """The streets, with a tenth of the arcs removed."""
        graph = self.streets.as_directed()
        graph.delete_edges(range(0, graph.ecount(), 10))
        return graph

    @cached_property
    def points(self) -> pd.DataFrame:
        extent = BLOCK_LENGTH * (math.isqrt(self.size) - 1)
        coordinates = self._create_generator().uniform(0, extent, (self.size, 2))
        return pd.DataFrame(coordinates, columns=["x", "y"])

    @cached_property
    def sites(self) -> pd.DataFrame:
        return self.points.iloc[::10].reset_index(drop=True)

    @cached_property
    def edge_file(self) -> Path:
        path = self.directory / "edges.csv"
        self.edge_table[["source", "target"]].to_csv(path, index=False)
        return path

    @cached_property
    def tree_file(self) -> Path:
        self.tree.write_graphml(str(path := self.directory / "tree.graphml"))
        return path

    @cached_property
    def point_file(self) -> Path:
        self.points.to_csv(path := self.directory / "points.csv", index=False)
        return path

    @cached_property
    def street_file(self) -> Path:
        self.streets.write_graphml(str(path := self.directory / "streets.graphml"))
        return path

    @cached_property
    def solution_file(self) -> Path:
        """All vertices of ``edge_file``, which dominate it."""
        path = self.directory / "solution.txt"
        path.write_text("\n".join(self.graph.vs.select(_degree_gt=0)["name"]))
        return path

    def solve_graph(self) -> Any:
        """Return a new result, none of whose lazy attributes has been computed."""
        return self.graph.dominating_set(**self.options)
