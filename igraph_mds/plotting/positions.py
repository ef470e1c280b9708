"""Converts vertex coordinates to plot positions."""

import igraph
import numpy as np

from igraph_mds.arguments.scalars import warn_caller
from igraph_mds.graph.adjacency import Adjacency
from igraph_mds.native.arrays import mask_to_ids
from igraph_mds.results.coordinates import VertexCoordinates

# Above this latitude, a degree of longitude is too short to draw the map to scale.
_MAX_LATITUDE = 85


def select_usable_coordinates(result: list[VertexCoordinates]) -> VertexCoordinates | None:
    """Return the first coordinates that at least half of the vertices have, if not all equal."""
    for coordinates in result:
        known = coordinates.known
        # Some programs write the same position for every vertex.
        if known.any() and known.mean() >= 0.5 and np.ptp(coordinates.points[known], axis=0).any():
            return coordinates
    return None


def compute_positions(graph: igraph.Graph, coordinates: VertexCoordinates) -> np.ndarray:
    """Return the positions. Longitudes continue past 180 if the map crosses the date line."""
    points, known = coordinates.points.copy(), coordinates.known
    longitudes = points[known, 0]
    if coordinates.geographic and np.ptp(longitudes % 360) < np.ptp(longitudes) / 2:
        points[known, 0] = longitudes % 360
    return points if known.all() else _fill_missing_positions(graph, points, known)


def compute_middle_latitude(coordinates: VertexCoordinates) -> float:
    latitudes = coordinates.points[coordinates.known, 1]
    middle = (latitudes.min() + latitudes.max()) / 2
    return float(np.clip(middle, -_MAX_LATITUDE, _MAX_LATITUDE))


def compute_aspect(coordinates: VertexCoordinates | None) -> float:
    """Return the ratio of a unit of y to a unit of x at the centre of the plot."""
    if coordinates is None or not coordinates.geographic:
        return 1.0
    return float(1 / np.cos(np.radians(compute_middle_latitude(coordinates))))


def _fill_missing_positions(
    graph: igraph.Graph, points: np.ndarray, known: np.ndarray
) -> np.ndarray:
    warn_caller(
        f"{np.count_nonzero(~known):,} of {len(known):,} vertices have no coordinates; each is "
        "drawn beside the nearest vertex that has, or else in a row below the rest"
    )
    low, span = points[known].min(axis=0), np.ptp(points[known], axis=0).max()
    anchors = Adjacency.from_graph(graph).find_nearest_root(mask_to_ids(known))
    anchored, unanchored = mask_to_ids(~known & (anchors >= 0)), mask_to_ids(anchors < 0)
    angles = 2.4 * np.arange(len(anchored))  # Multiples of the golden angle never coincide.
    anchor_ids = anchors[anchored]
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    anchored_points = points[anchor_ids] + span / 30 * directions
    points[anchored] = anchored_points
    points[unanchored] = (
        low + span * np.c_[np.linspace(0, 1, len(unanchored)), np.full(len(unanchored), -0.08)]
    )
    return points
