"""The covering problem that the solvers work on.

``problem``, ``objective`` and ``constraints`` define it, and ``build`` constructs it from a graph,
using ``reach``. ``feasibility`` finds why a Problem has no solution, and ``diagnostics`` reports
that to the user.
"""
