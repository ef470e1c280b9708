"""The replica-symmetric estimate of the size of a minimum dominating set."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import igraph
from numpy.typing import ArrayLike

from igraph_mds.context import SolveContext
from igraph_mds.theory._cavity import (
    ENERGY,
    ENTROPY,
    LOG_PARTITION,
    MAX_X,
    create_cavity_solver,
    select_rule,
)
from igraph_mds.theory._root_search import MeasurementCache, RootEstimate, create_caches, find_root
from igraph_mds.theory._stationary import warn_not_converged
from igraph_mds.theory.ensembles import Ensemble


@dataclass(frozen=True)
class MinimumDensity:
    """The predicted fraction of vertices in a minimum dominating set.

    Attributes
    ----------
    density, density_error : float
        The prediction and its standard error. With ``weights``, it is the cost per vertex.
        Vertices that are occupied in advance are included.
    x, x_error : float
        The inverse temperature at which the entropy vanishes, and its standard error. If the
        entropy stays positive, ``x`` is infinite.
    criterion : {"zero_entropy", "large_x"}
        Whether ``density`` is the energy where the entropy vanishes, or its limit at large x.
    converged : bool
        False if the population did not converge, or the energy was still falling at the largest
        x. All numbers are then NaN.
    """

    density: float
    density_error: float
    x: float
    x_error: float
    criterion: Literal["zero_entropy", "large_x"]
    converged: bool


def _is_energy_constant(cache: MeasurementCache, low: float, high: float) -> bool:
    decrease = cache[low].mean[ENERGY] - cache[high].mean[ENERGY]
    return bool(decrease <= math.hypot(cache[low].error[ENERGY], cache[high].error[ENERGY]) + 1e-9)


def find_minimum_density(
    coarse: MeasurementCache, accurate: MeasurementCache, unit: float, max_x: float
) -> MinimumDensity:
    """Return the energy at zero entropy, or its limit. The caches hold multiples of ``unit``."""
    root = find_root(coarse, accurate, max_x, _is_energy_constant)
    if isinstance(root, RootEstimate):
        # At zero entropy the free energy equals the energy, is stationary in x, and has less noise
        # than the energy. Its derivative, entropy / x**2, extrapolates it to the root.
        average, x = accurate[root.nearest], root.nearest
        density = -average.mean[LOG_PARTITION] / x + average.mean[ENTROPY] * (root.x - x) / (
            2 * x**2
        )
        error = average.error[LOG_PARTITION] / x
        return MinimumDensity(
            float(density * unit),
            float(error * unit),
            root.x / unit,
            root.error / unit,
            "zero_entropy",
            accurate.converged,
        )
    average = accurate[root.high]
    converged = _is_energy_constant(accurate, root.low, root.high) and accurate.converged
    return MinimumDensity(
        float(average.mean[ENERGY] * unit),
        float(average.error[ENERGY] * unit),
        math.inf,
        0.0,
        "large_x",
        converged,
    )


def minimum_density(
    ensemble: Ensemble | igraph.Graph,
    *,
    weights: Any = None,
    fold: int | ArrayLike = 1,
    occupied: float = 0.0,
    independent: bool = False,
    population: int = 100_000,
    sweeps: int = 256,
    seed: int | None = None,
    progress: bool = False,
) -> MinimumDensity:
    """Predict the fraction of vertices in a minimum dominating set, or its cost per vertex.

    This is the replica-symmetric energy at the inverse temperature where the entropy vanishes
    or, if the entropy stays positive, the level that the energy reaches at large x.

    Parameters
    ----------
    ensemble : Ensemble or igraph.Graph
        A graph stands for the random graphs with its degree distribution.
    weights, fold, occupied, independent, population, sweeps, seed, progress
        As in :func:`replica_symmetric`. A tenth of the population brackets the root.

    Returns
    -------
    MinimumDensity

    Warns
    -----
    ConvergenceWarning
        If the population did not settle, or the energy did not level off.

    Examples
    --------
    >>> from igraph_mds import theory
    >>> result = theory.minimum_density(theory.RandomRegular(3))
    >>> round(result.density, 5), round(result.x, 3), result.criterion
    (0.26369, 8.901, 'zero_entropy')
    >>> round(theory.minimum_density(theory.RandomRegular(3), fold=2).density, 3)
    0.422
    """
    context = SolveContext(seed, progress=progress)
    solver = create_cavity_solver(
        ensemble, population, sweeps, context, weights, fold, occupied, select_rule(independent)
    )
    with context.open_progress_bar("minimum density", None) as bar:
        coarse, accurate = create_caches(solver, bar)
        result = find_minimum_density(coarse, accurate, solver.unit, MAX_X)
    if not result.converged:
        warn_not_converged("in minimum_density")
        return MinimumDensity(math.nan, math.nan, math.nan, math.nan, result.criterion, False)
    return result
