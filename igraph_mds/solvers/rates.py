"""The typical duration, in seconds, of each unit of work.

Without a time limit, subsolvers count their operations and convert them at these rates, so that a
seed gives the same result on any machine. With a limit, the rates are used only for time estimates.
A wrong rate can lower the solution quality, but cannot make a result incorrect. ``python -m
benchmarks rates`` measures them.
"""

#: One matrix entry in a linear pass. Time thresholds elsewhere are multiples of this.
PASS = 1e-8

# Searches

#: One link in a sweep of belief propagation, and the Python overhead of a decimation round.
DECIMATION_LINK = 4e-9
DECIMATION_ROUND = 1e-4
#: One work unit of the lattice gas, and the Python overhead of a call to it.
LATTICE_GAS_WORK = 3.5e-9
LATTICE_GAS_CALL = 2e-5
#: One work unit of row weighting, and the Python overhead of a round of best-swap search.
WEIGHTING_WORK = 2e-9
SWAPPING_ROUND = 5e-5
#: A step of a dive: the Python overhead, and each entry of the residual problem that it builds.
DIVING_STEP = 3e-4
DIVING_ENTRY = 3e-8
#: The Python overhead of merging two solutions.
MERGE_CALL = 2e-4
#: One work unit of the local search state for problems with constraints.
STATE_WORK = 3.3e-9
#: One work unit of the searches for a budget without other constraints.
BUDGET_WORK = 1e-9

# Bounds and proofs

#: An iteration of the Lagrangian bound: the Python overhead, and each entry.
BOUND_CALL = 1e-6
BOUND_ENTRY = 3e-9
#: One work unit of dynamic programming, and the Python overhead of solving a subproblem with it.
TABLE_WORK = 2e-9
PIECE_CALL = 1e-4
#: Graph bisection: the overhead of one smoothing iteration, and each entry that it reads.
BISECTION_CALL = 1e-5
BISECTION_ENTRY = 8e-9
#: Branch and bound: one work unit, the Python overhead of a round, and the setup of one entry.
BRANCHING_WORK = 8e-10
BRANCHING_ROUND = 4e-5
BRANCHING_ENTRY = 1e-8
#: Branch and bound under a budget of k members: each subset of k - 1 members.
BRANCHING_SET = 2e-8
#: The MaxSAT search: one work unit, the setup of one literal, and the Python overhead of a call.
MAXSAT_WORK = 5e-9
MAXSAT_LITERAL = 1e-7
MAXSAT_CALL = 5e-5
#: One state of the dynamic program for connected sets.
SWEEP_STATE = 2.5e-7
#: Each matrix entry of an integer program, between two interrupt callbacks of HiGHS.
HIGHS_POLL_ENTRY = 3.3e-6
#: Each matrix entry of an integer program, until HiGHS reports its first result.
HIGHS_ENTRY = 2.5e-5
#: The first-order LP solver: the overhead of a block of iterations, and one entry in an iteration.
PDHG_BLOCK = 4e-4
PDHG_ENTRY = 2.5e-9
#: A round of cut separation: its overhead, each matrix entry, and a word of Gaussian elimination.
CUT_ROUND = 4e-3
CUT_ENTRY = 3e-7
CUT_WORD = 2e-9
#: One tableau entry that the dense simplex method updates.
SIMPLEX_ENTRY = 6e-10
