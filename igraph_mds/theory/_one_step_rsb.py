"""One step of replica-symmetry breaking at zero temperature.

A survey gives the fractions of the clusters of smallest sets in which a link carries each of three
warnings. Regular graphs have one survey, which a root finder gives. Other ensembles need a
population of them, in which ``y`` and the complexity take the roles of x and the entropy.
"""

import math
from dataclasses import dataclass, field

import igraph
import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from igraph_mds.context import SolveContext
from igraph_mds.theory._cavity import ENERGY, ENTROPY, CavityRule, create_cavity_solver
from igraph_mds.theory._minimum_density import find_minimum_density
from igraph_mds.theory._percolation import core_percolation
from igraph_mds.theory._root_search import create_caches
from igraph_mds.theory._stationary import warn_not_converged
from igraph_mds.theory.ensembles import Ensemble, as_ensemble

_STEPS_PER_UNIT = 20
# The points of a population's complexity curve, as multiples of the y of its zero.
_CURVE_FACTORS = np.linspace(0.55, 1.15, 7)
# Above this degree, rounding errors affect the last digits of the complexity's zero.
_MAX_DEGREE = 1000


@dataclass(frozen=True, eq=False)
class OneStepRSB:
    """The prediction of one step of replica-symmetry breaking.

    Attributes
    ----------
    density : float
        The fraction of vertices in a minimum dominating set: where the complexity vanishes.
    y : float
        The parameter there. Each member multiplies the weight of a cluster by ``exp(-y)``.
    y_curve, density_curve, complexity_curve : ndarray
        The complexity curve. At each ``y_curve``, in steps of 0.05, the dominant clusters have
        ``density_curve``, and the logarithm of their number per vertex is ``complexity_curve``.
        It runs from the greatest complexity to a little past its zero. Unless the graphs are
        regular, it has only seven points around the zero, from a tenth of the population.
    density_error : float
        The standard error of ``density``; 0 for regular graphs.
    has_core : bool
        False if leaf removal leaves no core. It then finds a minimum set, so ``density`` is that
        of :func:`core_percolation`, ``y`` is infinite and the curves are empty.
    converged : bool
        False if the population did not converge. ``density`` and ``y`` are then NaN.
    """

    density: float
    y: float
    y_curve: NDArray[np.float64] = field(repr=False)
    density_curve: NDArray[np.float64] = field(repr=False)
    complexity_curve: NDArray[np.float64] = field(repr=False)
    density_error: float = 0.0
    has_core: bool = True
    converged: bool = True


def _solve_regular_survey(d: int, y: float) -> tuple[float, float]:
    """Return the cluster fractions where a sender needs the receiver, or is observed without it."""
    t = math.exp(-y)

    def compute_free_fraction(leaf: float) -> tuple[float, float]:
        no_leaf = (1 - leaf) ** (d - 1)
        normaliser = no_leaf + t * (1 - no_leaf)
        return max(0.0, no_leaf / normaliser - leaf), normaliser

    def compute_residual(leaf: float) -> float:
        free, normaliser = compute_free_fraction(leaf)
        return free ** (d - 1) / normaliser - leaf

    leaf = optimize.brentq(compute_residual, 0, 1, xtol=1e-300)
    return leaf, compute_free_fraction(leaf)[0]


def _compute_density_and_complexity(d: int, y: float) -> tuple[float, float]:
    leaf, free = _solve_regular_survey(d, y)
    t = math.exp(-y)
    # The probabilities that adding a vertex, or a link, leaves the minimum size unchanged.
    free_vertex = (1 - leaf) ** d - free**d
    free_link = 1 - leaf * (leaf + 2 * free)
    vertex, link = t + (1 - t) * free_vertex, t + (1 - t) * free_link
    density = t * (1 - free_vertex) / vertex - d / 2 * t * (1 - free_link) / link
    return density, y * density + math.log(vertex) - d / 2 * math.log(link)


def one_step_rsb(
    ensemble: Ensemble | igraph.Graph,
    *,
    population: int = 100_000,
    sweeps: int = 256,
    seed: int | None = None,
    progress: bool = False,
) -> OneStepRSB:
    """Predict the minimum of random graphs, with one step of replica-symmetry breaking.

    The smallest sets fall into separate clusters. Counting those at each density gives a
    minimum a little above that of :func:`minimum_density`. These values have been compared with no
    publication. Their stability against further symmetry breaking, which would raise the minimum,
    is untested.

    Parameters
    ----------
    ensemble : Ensemble or igraph.Graph
        Undirected. Regular graphs need a degree from 3 to 1,000, unless they have no core.
    population, sweeps, seed, progress
        As in :func:`replica_symmetric`. Regular graphs are solved directly.

    Returns
    -------
    OneStepRSB

    Examples
    --------
    >>> from igraph_mds import theory
    >>> result = theory.one_step_rsb(theory.RandomRegular(3))
    >>> round(result.density, 5), round(result.y, 2)
    (0.26495, 6.93)
    """
    ensemble = as_ensemble(ensemble)
    context = SolveContext(seed, progress=progress)
    structure = ensemble._create_pool_structure()
    if structure.directed:
        raise ValueError(
            f"one_step_rsb needs an undirected ensemble, not {ensemble}; "
            "minimum_density gives the replica-symmetric value"
        )
    if not (removal := core_percolation(ensemble)).core_fraction:
        empty = np.zeros(0)
        return OneStepRSB(removal.occupied_fraction, math.inf, empty, empty, empty, has_core=False)
    if structure.regular_degree is not None:
        return _solve_regular(structure.regular_degree)
    solver = create_cavity_solver(ensemble, population, sweeps, context, rule=CavityRule.SURVEY)
    with context.open_progress_bar("one-step symmetry breaking", None) as bar:
        coarse, accurate = create_caches(solver, bar)
        root = find_minimum_density(coarse, accurate, 1.0, _compute_max_y(structure.mean_degree))
        ys = min(root.x, _compute_max_y(structure.mean_degree)) * _CURVE_FACTORS
        densities, complexities = np.transpose(
            [coarse[y].mean[[ENERGY, ENTROPY]] for y in ys.tolist()]
        )
    if not root.converged:
        warn_not_converged("in one_step_rsb")
        return OneStepRSB(
            math.nan, math.nan, ys, densities, complexities, math.nan, converged=False
        )
    return OneStepRSB(root.density, root.x, ys, densities, complexities, root.density_error)


def _compute_max_y(mean_degree: float) -> int:
    """An upper limit for the complexity's zero, which grows with the logarithm of the degree."""
    return math.ceil(4 * math.log(max(mean_degree, 1)) + 10)


def _solve_regular(d: int) -> OneStepRSB:
    if not 3 <= d <= _MAX_DEGREE:
        raise ValueError(
            f"one_step_rsb needs a degree from 3 to {_MAX_DEGREE:,}, not {d}"
            + ("; below 3, minimum_density is exact" if d < 3 else "")
        )
    ys = np.arange(1, _STEPS_PER_UNIT * _compute_max_y(d)) / _STEPS_PER_UNIT
    densities, complexities = np.transpose(
        [_compute_density_and_complexity(d, y) for y in ys.tolist()]
    )
    # The branch before the peak is unphysical, since its density rises with y.
    peak = int(complexities.argmax())
    past = peak + int(np.argmax(complexities[peak:] < 0))
    y = optimize.brentq(lambda y: _compute_density_and_complexity(d, y)[1], ys[past - 1], ys[past])
    shown = slice(peak, past + _STEPS_PER_UNIT)
    density = _compute_density_and_complexity(d, y)[0]
    return OneStepRSB(density, y, ys[shown], densities[shown], complexities[shown])
