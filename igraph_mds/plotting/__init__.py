"""Plots of results. The drawing code is imported on the first plot, which keeps imports fast."""

import sys
from typing import Any

import igraph
from igraph.drawing.cairo.utils import find_cairo
from igraph.drawing.utils import FakeModule

from igraph_mds.plotting.default_axes import find_matplotlib
from igraph_mds.results.base import BaseResult
from igraph_mds.results.curve import CoverageCurve
lazy from igraph_mds.plotting.curve import draw_curve
lazy from igraph_mds.plotting.drawing import draw_result


def register_plots() -> None:
    """Add the method ``__plot__``, which :func:`igraph.plot` calls, to every result class."""
    BaseResult.__plot__ = _plot_result  # type: ignore[attr-defined]
    _select_default_backend()


def _select_default_backend() -> None:
    """Make matplotlib igraph's default backend if the default is Cairo and Cairo is missing.

    :func:`igraph.plot` would otherwise raise before it calls ``__plot__``.
    """
    # igraph has imported matplotlib, unless it is missing or the command line has hidden it.
    if (
        sys.modules.get("matplotlib")
        and igraph.config["plotting.backend"] == "cairo"
        and isinstance(find_cairo(), FakeModule)
    ):
        igraph.config["plotting.backend"] = "matplotlib"
        igraph.drawing.find_matplotlib = find_matplotlib


def _plot_result(result: BaseResult, backend: str, context: Any, *_: Any, **style: Any) -> Any:
    if isinstance(result, CoverageCurve):
        return draw_curve(result, backend, context, **style)
    return draw_result(result, backend, context, **style)
