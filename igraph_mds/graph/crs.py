"""Coordinate reference systems. Longitudes and latitudes in WGS 84 do not need pyproj."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
lazy import pyproj

from igraph_mds.native.arrays import Reals
from igraph_mds.option_names import format_option

WGS84 = "EPSG:4326"
#: The mean radius of the WGS 84 ellipsoid, in metres.
EARTH_RADIUS = 6_371_008.8
_WGS84_NAMES = {
    "4326",
    "epsg:4326",
    "ogc:crs84",
    "urn:ogc:def:crs:ogc:1.3:crs84",
    "urn:ogc:def:crs:epsg::4326",
}
# Great-circle distances on a sphere have this relative error, so they replace the distances of any
# projection with a larger scale error.
_MAX_SCALE_ERROR = 0.005
# The scale of a projection is measured at about this many points.
_SCALE_SAMPLE_SIZE = 200


@dataclass(frozen=True)
class CoordinateSystem:
    """The system of a graph's coordinates. Without a ``crs``, it is Cartesian with no unit."""

    crs: str | None = None
    is_geographic: bool = False
    #: The unit of distances, as pyproj names it, and its length in metres.
    unit: str | None = None
    unit_metres: float = 1.0
    #: Whether the projection's scale error is too large for measuring distances.
    is_distorted: bool = False

    @classmethod
    def from_crs(cls, crs: Any) -> CoordinateSystem:
        """Describe ``crs``, which is None or any value that pyproj accepts."""
        if crs is None:
            return cls()
        if _is_wgs84(crs):
            return cls(WGS84, True, "metre")
        parsed = _parse_crs(crs)
        axis = parsed.axis_info[0]
        if parsed.is_geographic:
            return cls(parsed.to_string() if axis.unit_name == "degree" else WGS84, True, "metre")
        return cls(parsed.to_string(), False, axis.unit_name, axis.unit_conversion_factor)

    @property
    def sphere_radius(self) -> float | None:
        """The Earth's radius in ``unit`` if distances are great circles, and otherwise None."""
        return EARTH_RADIUS / self.unit_metres if self.is_geographic or self.is_distorted else None

    def convert_points(self, points: Reals, crs: Any, argument: str) -> Reals:
        """Convert points from ``crs`` to this system. With ``crs=None`` they are in it already."""
        if (self if crs is None else self.from_crs(crs)).is_geographic:
            _check_degrees(points, argument)
        if crs is None or (_is_wgs84(crs) and self.crs == WGS84):
            return points
        if _parse_crs(crs) == _parse_crs(self.crs):
            return points
        converted = _transform_points(points, crs, self.crs)
        if not np.isfinite(converted).all():
            raise ValueError(f"{argument}: some points cannot be converted to {self.crs}")
        return converted

    def detect_distortion(self, points: Reals) -> CoordinateSystem:
        """Return this system with ``is_distorted`` set for the region of ``points``."""
        if self.is_geographic or self.crs is None or not _parse_crs(self.crs).is_projected:
            return self
        plane = points[:, :2]
        low, high = plane[plane.argmin(axis=0)], plane[plane.argmax(axis=0)]
        sample = np.vstack([low, high, plane[:: 1 + len(plane) // _SCALE_SAMPLE_SIZE]])
        # Offsets in four directions measure the local scale. The pairs of extreme points detect a
        # discontinuity in the region, such as the date line.
        steps = 100 * np.array([(1, 0), (0, 1), (1, 1), (1, -1)])
        starts = np.vstack([low, *(sample for _ in steps)])
        ends = np.vstack([high, *(sample + step for step in steps)])
        first, second = (_transform_points(each, self.crs, WGS84) for each in (starts, ends))
        if not np.isfinite(first).all():
            raise ValueError(
                f"some points lie outside the area of {format_option('crs', self.crs)}"
            )
        geodesic = pyproj.Geod(ellps="WGS84").inv(*first.T, *second.T)[2]
        planar = np.linalg.norm(ends - starts, axis=1) * self.unit_metres
        is_distorted = (np.abs(planar - geodesic) > _MAX_SCALE_ERROR * geodesic).any()
        return replace(self, is_distorted=bool(is_distorted))

    def embed_points(self, points: Reals) -> Reals:
        """Return Cartesian coordinates in ``unit``: on a sphere if there is a ``sphere_radius``."""
        if self.sphere_radius is None:
            return points
        degrees = points if self.is_geographic else _transform_points(points, self.crs, WGS84)
        # Longitudes 180 and -180 must give the same point, as must all longitudes at a pole.
        east = np.where(degrees[:, 0] >= 180, degrees[:, 0] - 360, degrees[:, 0])
        longitude, latitude = np.radians(east), np.radians(degrees[:, 1])
        cosine = np.cos(latitude) * (np.abs(degrees[:, 1]) < 90)
        axes = [cosine * np.cos(longitude), cosine * np.sin(longitude), np.sin(latitude)]
        return self.sphere_radius * np.column_stack(axes)

    def convert_chords(self, chords: Reals) -> Reals:
        """Convert Euclidean distances between embedded points to distances in this system."""
        if (radius := self.sphere_radius) is None:
            return chords
        sines = chords / (2 * radius)
        half_angles = np.arcsin(np.minimum(sines, 1.0))
        return 2 * radius * half_angles

    def compute_distances(self, first: Reals, second: Reals) -> Reals:
        """Return the distance between the points in each row of the two arrays."""
        offsets = self.embed_points(first) - self.embed_points(second)
        return self.convert_chords(np.linalg.norm(offsets, axis=1))


def is_in_degree_range(points: Reals) -> bool:
    """Whether every row is a valid (longitude, latitude). Longitudes may run from 0 to 360."""
    return points.shape[1] == 2 and not ((points < (-180, -90)) | (points > (360, 90))).any()


def _check_degrees(points: Reals, argument: str) -> None:
    if points.shape[1] != 2 or is_in_degree_range(points):
        return
    if is_in_degree_range(points[:, ::-1]):
        latitude = points[np.abs(points[:, 1]).argmax(), 1]
        raise ValueError(
            f"{argument}: latitude and longitude look swapped, since a latitude is {latitude:g}, "
            "outside -90 to 90; longitude comes first, as x"
        )
    raise ValueError(
        f"{argument}: the coordinates are not degrees of longitude and latitude, since they reach "
        f"{np.abs(points).max():,.10g}; if they are projected, name their system with "
        f"{format_option('crs')}"
    )


def _is_wgs84(crs: Any) -> bool:
    return str(crs).lower() in _WGS84_NAMES


def _parse_crs(crs: Any) -> Any:
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise ValueError(
            f"{format_option('crs', crs)} is not a coordinate reference system"
        ) from None


def _transform_points(points: Reals, source_crs: Any, target_crs: Any) -> Reals:
    transformer = pyproj.Transformer.from_crs(source_crs, target_crs, always_xy=True)
    return np.column_stack(transformer.transform(*points.T))
