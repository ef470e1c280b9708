"""
What leaf removal leaves behind
===============================

A leaf is a vertex with a single neighbour. It is never a mistake to put that neighbour into the
set, or to *occupy* it. Removing what it observes creates new leaves, and repeating this often
solves the whole graph. The vertices that are still unobserved at the end are called the *core*.

How large is the core? We generate three street grids, each with some of its streets removed at
random. The more streets remain, the fewer leaves there are.
"""

import random

import igraph
import matplotlib.pyplot as plt

import igraph_mds  # noqa: F401 (it adds the methods to igraph.Graph)

random.seed(4)
figure, panels = plt.subplots(1, 3, figsize=(7.2, 3.3), layout="constrained")
for axes, fraction in zip(panels, (0.6, 0.75, 0.9), strict=True):
    streets = igraph.Graph.Lattice([16, 16], circular=False)
    streets.delete_edges([edge for edge in streets.es if random.random() > fraction])
    core = streets.glr_core()
    title = f"{fraction:.0%} of the streets\ncore of {len(core)}"
    igraph.plot(core, target=axes, layout="grid", title=title)
plt.show()

# %%
# The occupied vertices are part of a minimum set, so all the difficulty is in the core. A choice
# made there can create new leaves. A ring has none, but after one vertex is occupied, leaf removal
# solves the rest. The method ``"hybrid"`` alternates between such choices and leaf removal.

ring = igraph.Graph.Ring(30)
print(ring.glr_core())
print(ring.glr_core(occupied=[0]))
