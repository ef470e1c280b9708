"""The lists of the primal heuristics that solve no subproblem through the pipeline."""

from igraph_mds.solvers.search.annealing.subsolver import AnnealingHeuristic
from igraph_mds.solvers.search.beam import BeamSearch
from igraph_mds.solvers.search.decimation import DecimationHeuristic
from igraph_mds.solvers.search.diving import CoreDiving
from igraph_mds.solvers.search.weighting.best_swap import BestSwapSearch
from igraph_mds.solvers.search.weighting.subsolver import RowWeightingHeuristic

#: The heuristics that build each solution anew.
CONSTRUCTIVE_HEURISTICS = (BeamSearch, DecimationHeuristic)
#: The heuristics that start from the incumbent.
LOCAL_HEURISTICS = (AnnealingHeuristic, RowWeightingHeuristic)
#: The heuristics that keep a solution of their own between slices.
RESUMING_HEURISTICS = (CoreDiving, BestSwapSearch)
PRIMAL_HEURISTICS = (*CONSTRUCTIVE_HEURISTICS, *LOCAL_HEURISTICS, *RESUMING_HEURISTICS)
