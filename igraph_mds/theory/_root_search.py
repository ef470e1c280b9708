"""Finds the x at which an expensive, noisy function changes from positive to negative.

A cheap solver brackets the root and fits a parabola, which gives a guess and a slope. One Newton
step from a measurement by the accurate solver then removes the error of that guess.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from igraph_mds.context import ProgressBar
from igraph_mds.theory._cavity import FixedPoint, Population
from igraph_mds.theory._stationary import Average

# The initial x, near which most sparse ensembles reach zero entropy or become unstable.
_INITIAL_X = 8.0
# The ratio of the ends of a bracket, and the x at which the downward search stops.
_STEP_RATIO, _MIN_X = 1.25, 0.1
# A function value above this negative tolerance counts as zero.
_ZERO_TOLERANCE = -1e-12
# The cheap solver's bracket is used if its two values differ by this many standard errors.
_MIN_SIGNIFICANCE = 4


class Bracket(NamedTuple):
    """The last interval of a search, and whether the function is negative at its upper end."""

    low: float
    high: float
    has_root: bool


class RootEstimate(NamedTuple):
    """A root, with its standard error and the nearest x that the accurate solver measured."""

    x: float
    error: float
    nearest: float


class MeasurementCache:
    """Caches measurements by x. The last quantity of a measurement is the function value."""

    def __init__(self, measure: Callable[[float], Average], bar: ProgressBar) -> None:
        self._measure, self._bar = measure, bar
        self._measured: dict[float, Average] = {}

    def __getitem__(self, x: float) -> Average:
        if x not in self._measured:
            self._bar.set_progress(len(self._measured), f"x = {x:.3f}")
            self._measured[x] = self._measure(x)
        return self._measured[x]

    def get_value(self, x: float) -> float:
        return float(self[x].mean[-1])

    def get_error(self, x: float) -> float:
        return float(self[x].error[-1])

    @property
    def converged(self) -> bool:
        return all(average.converged for average in self._measured.values())


def create_caches(
    solver: FixedPoint | Population, bar: ProgressBar, *, decay_rate: bool = False
) -> tuple[MeasurementCache, MeasurementCache]:
    """Return a coarse and an accurate cache of the thermodynamics, or of the decay rate."""
    coarse, accurate = (
        MeasurementCache(
            each.compute_decay_rate if decay_rate else each.compute_thermodynamics, bar
        )
        for each in (solver.create_coarse_solver(), solver)
    )
    return coarse, accurate


#: Whether a search can end, without a root, at the interval with these ends.
type StopRule = Callable[[MeasurementCache, float, float], bool]


def find_root(
    coarse: MeasurementCache,
    accurate: MeasurementCache,
    max_x: float,
    should_stop: StopRule = lambda *_: False,
) -> RootEstimate | Bracket:
    """Find the root up to ``max_x``, or return the interval at which the search ended."""
    bracket = _find_bracket(coarse, _INITIAL_X, max_x, should_stop)
    low, high, has_root = bracket
    noise = math.hypot(coarse.get_error(low), coarse.get_error(high))
    if not (
        has_root and coarse.get_value(low) - coarse.get_value(high) >= _MIN_SIGNIFICANCE * noise
    ):
        coarse, bracket = accurate, _find_bracket(accurate, low, max_x, should_stop)
    return _estimate_root(coarse, accurate, bracket) if bracket.has_root else bracket


def _find_bracket(
    cache: MeasurementCache, initial_x: float, max_x: float, should_stop: StopRule
) -> Bracket:
    low = min(initial_x, max_x / _STEP_RATIO)
    while cache.get_value(low) < _ZERO_TOLERANCE and low > _MIN_X:
        high, low = low, low / _STEP_RATIO
        if cache.get_value(low) >= _ZERO_TOLERANCE:
            return Bracket(low, high, True)
    was_stopping = False
    while True:
        high = min(low * _STEP_RATIO, max_x)
        has_root = cache.get_value(high) < _ZERO_TOLERANCE
        # ``should_stop`` must hold twice consecutively, since noise can satisfy it once.
        is_stopping = should_stop(cache, low, high)
        if has_root or high == max_x or (was_stopping and is_stopping):
            return Bracket(low, high, has_root)
        low, was_stopping = high, is_stopping


def _estimate_root(
    coarse: MeasurementCache, accurate: MeasurementCache, bracket: Bracket
) -> RootEstimate:
    low, high, _ = bracket
    if coarse.get_value(low) * coarse.get_value(high) >= 0:
        return RootEstimate(low, 0.0, low)  # the value at low is zero, up to rounding
    if not (coarse[low].error.any() or coarse[high].error.any()):
        x = optimize.brentq(coarse.get_value, low, high, xtol=1e-10)
        return RootEstimate(x, 0.0, x)
    xs = [low, (low + high) / 2, high]
    parabola = np.polynomial.Polynomial.fit(xs, [coarse.get_value(x) for x in xs], 2)
    guess = optimize.brentq(parabola, low, high)
    slope = float(parabola.deriv()(guess))
    step = -accurate.get_value(guess) / slope
    slope_error = math.hypot(coarse.get_error(low), coarse.get_error(high)) / (high - low)
    error = math.hypot(accurate.get_error(guess), step * slope_error) / abs(slope)
    # Where the function is constant within its noise, the Newton step is meaningless.
    return RootEstimate(guess + step if abs(step) < high - low else guess, error, guess)
