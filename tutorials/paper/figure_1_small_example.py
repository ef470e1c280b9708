"""
Figure 1: a minimum dominating set
==================================

A small network, a minimum dominating set of it, and the coarse network of its members. The paper
shows the same three views of another network.
"""

import igraph
import matplotlib.pyplot as plt

import igraph_mds  # noqa: F401 (it adds the methods to igraph.Graph)

network = igraph.Graph.Formula("a-b:c:d, c-d, d-e, e-f:g, g-h, f-h, h-i, i-j:k:l, j-k")
network.vs["x"] = [1, 0, 0.4, 1.8, 2.8, 2.4, 3.6, 3.2, 2.4, 1.2, 1.6, 3]
network.vs["y"] = [3.4, 3, 4.4, 4.2, 3.8, 2.7, 3, 1.9, 1, 1.4, 0.2, 0]

result = network.dominating_set("exact", seed=1)
level = network.mds_coarse_grain(seed=1)[0]
print(result)

# %%
# Each member merges with the vertices that it observes. Two such groups are linked if they share a
# vertex, or if a link joins them.

figure, panels = plt.subplots(1, 3, figsize=(7.2, 3.2), layout="constrained")
coordinates = igraph.Layout(list(zip(network.vs["x"], network.vs["y"], strict=True)))
groups = [level.original_members(v) for v in range(level.graph.vcount())]
members = set(level.original_centers)
style = {"vertex_size": 22, "edge_color": "gray", "edge_width": 1.5}
for axes, colors in zip(
    panels[:2],
    ("white", ["#d55e00" if v.index in members else "#56b4e9" for v in network.vs]),
    strict=True,
):
    igraph.plot(
        network,
        axes,
        layout=coordinates,
        vertex_color=colors,
        vertex_label=network.vs["name"],
        **style,
    )
igraph.plot(
    level.graph,
    panels[2],
    layout=[coordinates[v] for v in level.original_centers],
    vertex_color="#d55e00",
    vertex_label=["".join(network.vs[group]["name"]) for group in groups],
    **style | {"vertex_size": 52},
)
titles = "the network", f"{len(members)} members", "the coarse network"
for axes, title in zip(panels, titles, strict=True):
    axes.set(title=title, xlim=(-0.5, 4.1), ylim=(-0.5, 4.9))
plt.show()
