"""
Figure 5: pure scale-free graphs
================================

A pure power law has so many leaves that no core is left, and leaf removal finds a minimum
dominating set. How large is it?
"""

import random
import sys

import igraph
import matplotlib.pyplot as plt
import numpy as np

from igraph_mds import theory

full = "--full" in sys.argv
n = 1_000_000 if full else 30_000

# %%
# Near an exponent of 2, most edges of the infinite graph end at hubs larger than any that a
# finite graph has. The theory for the degrees that were drawn accounts for that.
#
# Such hubs have many repeated edges. Dropping those changes no dominating set, but it lowers the
# hubs' degrees and correlates them. So the degrees that remain predict too large a set, and their
# correlations correct that error.

exponents = np.linspace(2.01, 5, 100)
infinite = [theory.core_percolation(theory.PureScaleFree(e)).occupied_fraction for e in exponents]

random.seed(1)
generator = np.random.default_rng(1)
sampled = np.linspace(2.1, 4.9, 15)
predicted, measurements, largest_core = [], [], 0
for exponent in sampled:
    possible = np.arange(1, int(n ** (1 / (exponent - 1))) + 1)
    weights = possible**-exponent
    degrees = generator.choice(possible, n, p=weights / weights.sum())
    degrees[0] += degrees.sum() % 2
    graph = igraph.Graph.Degree_Sequence(degrees.tolist(), method="configuration")
    views = theory.DegreeDistribution.from_degrees(degrees), theory.DegreeCorrelated(graph), graph
    predicted.append([theory.core_percolation(view, n).occupied_fraction for view in views])
    core = graph.glr_core()
    measurements.append(len(core.occupied) / n)
    largest_core = max(largest_core, len(core))
print(f"The largest core has {largest_core} of {n:,} vertices")

figure, (sizes, gaps) = plt.subplots(
    2, sharex=True, height_ratios=(2, 1), figsize=(6.4, 6), layout="constrained"
)
sizes.plot(exponents, infinite, label="theory, infinite graph")
sizes.plot(sampled, np.transpose(predicted)[0], "--", label="theory, degrees as drawn")
sizes.plot(sampled, measurements, "ko", fillstyle="none", label=f"one graph, N = {n:,}")
sizes.set_ylabel("occupied fraction")
sizes.legend()
lines = {
    "degrees as drawn": "C1--",
    "remaining degrees, with correlations": "C2.",
    "remaining degrees alone": "C3:",
}
for (label, line), gap in zip(lines.items(), np.transpose(predicted) - measurements, strict=True):
    gaps.plot(sampled, gap, line, label=label)
    print(f"Largest gap, from the {label}: {np.abs(gap).max():.5f}")
gaps.set(xlabel=r"degree exponent $\lambda$", ylabel="theory minus graph")
gaps.legend()
plt.show()
