"""
A backbone for a wireless network
=================================

Radios reach only those nearby. Which of them should relay, so that every radio is next to a relay
and the relays can all reach each other? That is a *connected* dominating set.

The network is generated: 200 radios at random places in a square.
"""

import random

import igraph
import matplotlib.pyplot as plt

import igraph_mds  # noqa: F401 (it adds the methods to igraph.Graph)

random.seed(1)
radios = igraph.Graph.GRG(200, 0.13).connected_components().giant()
plain = radios.dominating_set(seed=1)
backbone = radios.dominating_set(connected=True, seed=1)

# %%
# The plain set is smaller, but few of its members can hear each other. In the pictures, the relays
# are squares and the links between two relays are black.

figure, panels = plt.subplots(1, 2, figsize=(7.2, 3.8), layout="constrained")
for axes, relays, title in zip(panels, (plain, backbone), ("plain", "connected"), strict=True):
    inside = relays.mask
    between = [inside[a] and inside[b] for a, b in radios.get_edgelist()]
    igraph.plot(
        relays,
        target=axes,
        title=f"{title}: {len(relays)} relays",
        vertex_size=6,
        vertex_label=[None],
        edge_color=["black" if used else "#dddddd" for used in between],
        edge_width=[2 if used else 0.5 for used in between],
    )
plt.show()

# %%
# A radio with a low battery should be a relay only if that saves several others. We express this
# by giving it five times the cost.

low = [random.random() < 0.3 for _ in radios.vs]
weighted = radios.dominating_set(connected=True, weights=[5 if weak else 1 for weak in low], seed=1)
for relays in backbone, weighted:
    print(len(relays), "relays,", sum(low[radio] for radio in relays), "with a low battery")
