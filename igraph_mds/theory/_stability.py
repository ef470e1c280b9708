"""Finds the inverse temperature at which the replica-symmetric solution loses local stability."""

import math

import igraph

from igraph_mds.arguments.scalars import check_number
from igraph_mds.context import SolveContext
from igraph_mds.theory._cavity import MAX_X, create_cavity_solver
from igraph_mds.theory._root_search import RootEstimate, create_caches, find_root
from igraph_mds.theory._stationary import warn_not_converged
from igraph_mds.theory.ensembles import Ensemble


class StabilityThreshold(float):
    """An inverse temperature: a float that also says how well it is known.

    Attributes
    ----------
    error : float
        The standard error; 0 for regular graphs.
    converged : bool
        False if the population did not converge. The value is then NaN.
    """

    error: float
    converged: bool

    def __new__(cls, x: float, error: float = 0.0, converged: bool = True) -> StabilityThreshold:
        threshold = super().__new__(cls, x)
        threshold.error, threshold.converged = error, converged
        return threshold


def stability_threshold(
    ensemble: Ensemble | igraph.Graph,
    *,
    max_x: float = 25.0,
    population: int = 100_000,
    sweeps: int = 256,
    seed: int | None = None,
    progress: bool = False,
) -> StabilityThreshold:
    """Find the inverse temperature above which the replica-symmetric solution is unstable.

    Every message of the population carries an infinitesimal perturbation of random sign. Above
    the threshold their variance grows, and belief propagation on a large graph cannot converge.

    Parameters
    ----------
    ensemble : Ensemble or igraph.Graph
        A graph stands for the random graphs with its degree distribution.
    max_x : float, default=25.0
        The largest inverse temperature to try, at most 100.
    population, sweeps, seed, progress
        As in :func:`replica_symmetric`. A tenth of the population brackets the threshold.

    Returns
    -------
    StabilityThreshold
        A float with an ``error``. It is infinite if the solution is stable up to ``max_x``.

    Warns
    -----
    ConvergenceWarning
        If the population did not settle.

    Examples
    --------
    >>> from igraph_mds import theory
    >>> round(theory.stability_threshold(theory.ErdosRenyi(10), population=20_000, seed=1), 1)
    8.2
    """
    context = SolveContext(seed, progress=progress)
    solver = create_cavity_solver(ensemble, population, sweeps, context)
    max_x = check_number("max_x", max_x, maximum=MAX_X)
    with context.open_progress_bar("stability threshold", None) as bar:
        coarse, accurate = create_caches(solver, bar, decay_rate=True)
        root = find_root(coarse, accurate, max_x)
    x, error = (root.x, root.error) if isinstance(root, RootEstimate) else (math.inf, 0.0)
    if not accurate.converged:
        warn_not_converged("in stability_threshold")
        x = error = math.nan
    return StabilityThreshold(x, error, accurate.converged)
