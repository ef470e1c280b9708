"""Results as tables, for pandas and as GeoJSON."""

import math
import numbers
import re
from typing import TYPE_CHECKING, Any

import igraph
import numpy as np

from igraph_mds.results.base import BaseResult
from igraph_mds.results.coordinates import VertexCoordinates, parse_crs, read_coordinates
from igraph_mds.results.snapshot import VertexSnapshot

if TYPE_CHECKING:
    import pandas

#: A table column: an array with NaN for missing values, or a list with None for them.
type Column = np.ndarray[Any, Any] | list[Any]


class TabularResult(BaseResult):
    """A result with a row for each vertex of ``graph``. A subclass supplies ``_get_columns``."""

    _snapshot: VertexSnapshot

    if TYPE_CHECKING:

        @property
        def graph(self) -> igraph.Graph: ...

    def _get_columns(self) -> dict[str, Column]:
        """Return the columns that follow ``name``."""
        raise NotImplementedError

    def _get_coordinates(self) -> list[VertexCoordinates]:
        """Return each pair of coordinate attributes of the rows."""
        self._snapshot.check_graph()
        return read_coordinates(self.graph)

    def _get_table(self) -> dict[str, Column]:
        names = self._snapshot.get_names(range(self._snapshot.vertex_count))
        return {"name": names} | self._get_columns()

    def to_dataframe(self) -> pandas.DataFrame:
        """The result as a pandas table with one row for each vertex, indexed by vertex ID.

        The first column is ``name``, which holds the IDs if the graph has no names. :doc:`results`
        describes the other columns of each result type.
        """
        return create_dataframe(self._get_table()).rename_axis("vertex ID")

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON feature collection: a point for each row of :meth:`to_dataframe`.

        The attribute exists only if the vertices have coordinates.
        """
        candidates = self._get_coordinates()
        if not candidates:
            raise AttributeError(NO_COORDINATES_MESSAGE)
        coordinates = next(
            (candidate for candidate in candidates if candidate.is_georeferenced), candidates[0]
        )
        return _build_feature_collection(self._get_table(), coordinates)


NO_COORDINATES_MESSAGE = (
    "the vertices have no coordinates: they need the attributes lon and lat, or x and y"
)


def create_dataframe(columns: dict[str, Column]) -> pandas.DataFrame:
    try:
        import pandas
    except ImportError:
        raise ImportError("a DataFrame needs pandas: pip install pandas") from None

    def to_series(column: Column) -> Any:
        if isinstance(column, np.ndarray):
            return pandas.Series(column, copy=True)
        # With missing values, pandas would convert integers to floats, which rounds long IDs.
        inferred_type = pandas.api.types.infer_dtype(column, skipna=True)
        if inferred_type == "integer" and any(value is None for value in column):
            fits = all(value is None or -(2**63) <= value < 2**63 for value in column)
            return pandas.Series(pandas.array(column, dtype="Int64" if fits else object))
        return pandas.Series(column, dtype=None if column else object)

    return pandas.DataFrame(
        {column_name: to_series(column) for column_name, column in columns.items()}
    )


def _build_feature_collection(
    table: dict[str, Column], coordinates: VertexCoordinates
) -> dict[str, Any]:
    rows = zip(*map(_to_json_values, table.values()), strict=True)
    located = zip(coordinates.points.tolist(), coordinates.known.tolist(), rows, strict=True)
    features = [
        {
            "type": "Feature",
            "id": vertex,
            "geometry": {"type": "Point", "coordinates": point} if is_known else None,
            "properties": dict(zip(table, row, strict=True)),
        }
        for vertex, (point, is_known, row) in enumerate(located)
    ]
    collection: dict[str, Any] = {"type": "FeatureCollection"}
    if coordinates.crs is not None:
        # RFC 7946 allows only WGS 84, but GeoPandas writes the older "crs" member and GDAL reads
        # it.
        collection["crs"] = {
            "type": "name",
            "properties": {"name": _format_crs_name(coordinates.crs)},
        }
    return collection | {"features": features}


def _format_crs_name(crs: str) -> str:
    if match := re.fullmatch(r"(\w+):(\d+)", crs):
        return f"urn:ogc:def:crs:{match[1].upper()}::{match[2]}"
    if (system := parse_crs(crs)) is None:
        return crs
    authority = system.to_authority()
    return "urn:ogc:def:crs:{}::{}".format(*authority) if authority else system.to_wkt()


def _to_json_values(column: Column) -> list[Any]:
    if isinstance(column, np.ndarray):
        if column.dtype.kind in "biuU":
            return column.tolist()
        if column.dtype.kind == "f":
            return [value if math.isfinite(value) else None for value in column.tolist()]
        column = column.tolist()
    return [_to_json_value(value) for value in column]


def _to_json_value(value: Any) -> Any:
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else None
    return str(value)
