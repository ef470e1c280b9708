"""
Critical vertices of a directed network
=======================================

In a regulatory network, a driver controls itself and the vertices that it points to. Which vertices
are in *every* smallest set of drivers? This network is generated, with a few strong regulators.
"""

import collections
import random

import igraph
import matplotlib.pyplot as plt

import igraph_mds  # noqa: F401 (it adds the methods to igraph.Graph)

random.seed(3)
network = igraph.Graph.Static_Power_Law(90, 170, 2.2, 6, finite_size_correction=False)
network = network.connected_components("weak").giant()
print(network.dominating_set(mode="out"))
network.vs["role"] = network.mds_roles(mode="out")
print(collections.Counter(network.vs["role"]))

# %%
# A vertex that nothing points to must drive itself, so it is critical whatever its importance.
# The other critical vertices are the interesting ones. To see how often each intermittent vertex is
# a driver, go on to :doc:`11_driver_nodes`.

critical = network.vs(role="critical")
print(f"{len(critical(_indegree=0))} of the {len(critical)} critical vertices have no regulator")

styles = {"critical": "#d55e00", "intermittent": "#3d94cf", "redundant": "#dddddd"}
figure, (left, right) = plt.subplots(
    1, 2, figsize=(7.2, 3.8), width_ratios=[3, 2], layout="constrained"
)
igraph.plot(
    network,
    target=left,
    layout="kk",
    vertex_color=[styles[role] for role in network.vs["role"]],
    vertex_size=9,
    edge_color="#aaaaaa",
    edge_width=0.6,
    edge_arrow_size=5,
    edge_arrow_width=4,
)
right.hist(
    [network.vs(role=role).outdegree() for role in styles],
    bins=[degree - 0.5 for degree in range(network.maxdegree(mode="out") + 2)],
    stacked=True,
    color=list(styles.values()),
    label=list(styles),
)
right.set(xlabel="out-degree", ylabel="vertices")
right.legend()
plt.show()
