"""
More members than chance would give?
====================================

Is the minimum dominating set of my network larger than that of a comparable random graph? The
answer depends on what "comparable" means. We compare with random graphs that have the same degrees,
and with random graphs that also have the same correlations between the degrees of neighbours.

Both networks here are generated. One imitates citations, and the other radio masts in a plane.
"""

import random

import igraph
import matplotlib.pyplot as plt
import numpy as np

from igraph_mds import theory

random.seed(1)
networks = {
    "citations": igraph.Graph.Forest_Fire(3000, 0.25).simplify(),
    "radio masts": igraph.Graph.GRG(3000, 0.022),
}

# %%
# The theory predicts the minimum of very large random graphs with the same degrees, or with the
# same correlations too. The solver finds the network's own minimum. A small ``population``
# makes the prediction quick, and is accurate enough here.

sizes = {}
for name, network in networks.items():
    sizes[name] = [
        network.vcount() * theory.minimum_density(ensemble, population=5000, seed=1).density
        for ensemble in (theory.DegreeDistribution(network), theory.DegreeCorrelated(network))
    ]
    result = network.dominating_set(seed=1)
    print("{}: degrees predict {:.0f}, correlations {:.0f}".format(name, *sizes[name]))
    print(f"    {result}")
    sizes[name].append(len(result))

# %%
# Is a difference significant? Random graphs of this size vary, so we solve ten of each kind.
# igraph's ``rewire`` keeps every degree, and a sample of ``DegreeCorrelated`` keeps the
# correlations too.


def create_rewired_graph(network: igraph.Graph) -> igraph.Graph:
    copy = network.copy()
    copy.rewire(10 * copy.ecount())
    return copy


figure, panels = plt.subplots(1, 2, figsize=(7.2, 2.8), sharey=True, layout="constrained")
for axes, (name, network) in zip(panels, networks.items(), strict=True):
    *predicted, own = sizes[name]
    correlated = theory.DegreeCorrelated(network)
    null_models = {
        "same degrees": [create_rewired_graph(network) for _ in range(10)],
        "same correlations": [correlated.sample(network.vcount(), seed) for seed in range(10)],
    }
    for label, graphs in null_models.items():
        null_sizes = [len(graph.dominating_set("bpd", seed=1)) for graph in graphs]
        mean, spread = np.mean(null_sizes), np.std(null_sizes, ddof=1)
        print(f"{name}, {label}: {mean:.0f} +- {spread:.0f}; the network needs {own - mean:+.0f}")
        [dots] = axes.plot(null_sizes, [label] * len(graphs), "C0o", alpha=0.4)
    [marks] = axes.plot(predicted, list(null_models), "k|", markersize=24)
    line = axes.axvline(own, color="C3")
    axes.set(title=name, xlabel="members", ylim=(1.6, -0.6))
labels = "random graphs", "theory", "the network"
figure.legend(
    (dots, marks, line), labels, loc="outside upper center", ncols=3, frameon=False, markerscale=0.6
)
plt.show()

# %%
# The citations need more members than their degrees explain, and the correlations account for it:
# papers with few links tend to be linked to each other, out of the hubs' reach. The radio masts
# need fewer than their correlations would give. Neighbours in the plane share neighbours, which
# neither kind of random graph reproduces.
#
# The sets of the random graphs are not proven minimum, so they can be slightly too large. If your
# own network's is not proven either, its minimum lies between ``lower_bound`` and the set's size.
