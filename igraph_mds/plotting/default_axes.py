"""Gives each :func:`igraph.plot` call without axes its own picture, as the Cairo back end does.

Such a call draws on ``pyplot.gca()``, and ``__plot__`` cannot distinguish those axes from an
explicit ``target``. So ``igraph.plot`` gets a proxy of pyplot in which only ``gca`` differs.
"""

import sys
from typing import Any

from igraph.drawing.matplotlib import utils


class _PyplotProxy:
    def __init__(self, pyplot: Any) -> None:
        self._pyplot = pyplot

    def __getattr__(self, name: str) -> Any:
        return getattr(self._pyplot, name)

    def gca(self) -> Any:
        """Return pyplot's current axes if they are empty, and otherwise those of a new figure."""
        pyplot = self._pyplot
        if pyplot.get_fignums() and not ((axes := pyplot.gca()).has_data() or axes.artists):
            return axes
        # pyplot keeps each of its figures in memory, so a figure for a file is not registered.
        has_output_file = sys._getframe(1).f_locals.get("save_path") is not None
        return (pyplot.Figure() if has_output_file else pyplot.figure()).add_subplot()


def find_matplotlib() -> tuple[Any, Any]:
    """Return matplotlib and the proxy, in place of the function that ``igraph.plot`` calls."""
    matplotlib, pyplot = utils.find_matplotlib()
    return matplotlib, _PyplotProxy(pyplot)
