"""
Coarse-graining, level by level
===============================

What does a large network look like from further away? We gather its vertices into small groups,
each around a member of a dominating set, and replace every group with a single vertex. Repeating
this gives ever simpler versions of the network.

The network in this tutorial is generated: 600 random points in a square, with an edge between any
two that are close together.
"""

import random

import igraph
import matplotlib.pyplot as plt

import igraph_mds  # noqa: F401 (it adds the methods to igraph.Graph)

random.seed(2)
network = igraph.Graph.GRG(600, 0.065).connected_components().giant()

# %%
# With ``overlap=False``, every vertex belongs to exactly one group. Each step of coarse-graining is
# called a level, and the result is the sequence of all levels.

hierarchy = network.mds_coarse_grain(overlap=False, seed=1)
print(hierarchy)

# %%
# The vertex around which a group has formed is its centre. A group is drawn where its centre lies,
# so the pictures line up. The area of a marker shows how many of the network's vertices are in the
# group, and the largest groups are labelled with their IDs in the coarse graph.

figure, panels = plt.subplots(1, 3, figsize=(7.2, 3.2), layout="constrained")
for axes, level in zip(panels, hierarchy[:3], strict=True):
    igraph.plot(level, target=axes)
plt.show()

# %%
# Which vertices are in which group? ``original_cover`` answers this for any level. It is an
# ordinary ``VertexClustering`` of the network, so igraph can draw it and compute its modularity.

groups = hierarchy[1].original_cover
print(f"Level 2 has {len(groups)} groups, with a modularity of {groups.modularity:.2f}.")

figure, axes = plt.subplots(figsize=(6, 6))
colors = [plt.colormaps["tab20"](group % 20) for group in groups.membership]
igraph.plot(groups, target=axes, vertex_color=colors, vertex_size=9, edge_width=0.6)
axes.set_title("The network, coloured by its groups at level 2")
plt.show()

# %%
# By default, a vertex that is next to several centres joins all of their groups. Overlapping groups
# show which vertices lie on a border, but they also link more pairs of groups. In a network with
# hubs, such as this generated one, the coarse graph then has more edges than the network.

with_hubs = igraph.Graph.Barabasi(2000, 3)
print(f"The network has {with_hubs.ecount():,} edges.")
for overlap in True, False:
    (level,) = with_hubs.mds_coarse_grain(levels=1, overlap=overlap, seed=1)
    print(f"With overlap={overlap}, its first level has {level.graph.ecount():,} edges.")
