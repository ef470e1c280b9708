"""The list of the exact subsolvers that run after the heuristics' first slices."""

from igraph_mds.solvers.exact.branching.subsolver import BranchAndBoundSubsolver
from igraph_mds.solvers.exact.integer_program import IntegerProgramSubsolver
from igraph_mds.solvers.exact.lagrangian_decomposition.subsolver import LagrangianDecomposition
from igraph_mds.solvers.exact.maxsat.subsolver import CoreGuidedSubsolver

EXACT_SUBSOLVERS = (
    BranchAndBoundSubsolver,
    CoreGuidedSubsolver,
    IntegerProgramSubsolver,
    LagrangianDecomposition,
)
