"""
Figure 4: the core of static-model graphs
=========================================

In a graph with hubs, the core appears only at a higher mean degree. Hubs also make a finite graph
differ from the infinite one, so the theory is shown twice: for the ensemble, and for the degrees of
the very graph that was sampled.
"""

import random
import sys

import igraph
import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from igraph_mds import theory

full = "--full" in sys.argv
n = 1_000_000 if full else 10_000
degrees = np.linspace(0.1, 14, 70)
sampled = np.arange(1, 15)

# %%
# For the second prediction, pass the graph and its size in place of an ensemble.

figure, panels = plt.subplots(
    2, 2, sharex=True, sharey=True, figsize=(7.2, 6), layout="constrained"
)
for axes, exponent in zip(panels.flat, (3.5, 3, 8 / 3, 2.5), strict=True):
    infinite = [theory.core_percolation(theory.StaticScaleFree(c, exponent)) for c in degrees]
    finite, measurements = [], []
    for seed, c in enumerate(sampled):
        graph = theory.StaticScaleFree(c, exponent).sample(n, seed=seed)
        finite.append(theory.core_percolation(graph, n))
        core = graph.glr_core()
        measurements.append((len(core.occupied) / n, len(core) / n))

    for i, name in enumerate(("occupied", "core")):
        field, color = f"{name}_fraction", f"C{i}"
        axes.plot(degrees, [getattr(r, field) for r in infinite], color, label=f"{name}: infinite")
        axes.plot(sampled, [getattr(r, field) for r in finite], f"{color}--", label="own degrees")
        axes.plot(
            sampled, np.array(measurements)[:, i], f"{color}o", fillstyle="none", label="one graph"
        )
    axes.set_title(f"exponent {exponent:.3g}, N = {n:,}")

figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
figure.supxlabel("mean degree $c$")
figure.supylabel("fraction of vertices")
plt.show()

# %%
# Why the curves miss the points
# ------------------------------
#
# At the smaller exponents the solid curve lies below the core that is found, and the dashed one
# above it. Both gaps come from the finite size, and shrink as the graph grows.
#
# - A finite graph lacks the largest hubs. Each would be occupied and observe many vertices, so the
#   infinite graph has the smaller core.
# - The theory draws a vertex's neighbours independently, so it can draw one hub twice. A simple
#   graph cannot, and its hubs observe more vertices than the theory expects of their degrees. If
#   the same edge ends are paired at random, with repeated edges allowed, leaf removal agrees with
#   the dashed curve at every size.
#
# ``DegreeCorrelated(graph)`` does not close this gap. It describes many copies of the graph wired
# together, whereas here the core depends on whether a few individual hubs are occupied.

ensemble = theory.StaticScaleFree(14, 2.5)
samples = {1000: 200, 10_000: 40, 100_000: 12, 1_000_000: 4}
if not full:
    samples = {1000: 40, 3000: 20, 10_000: 10, 30_000: 4}
random.seed(1)
cores = []
for size, count in samples.items():
    rows = []
    for seed in range(count):
        graph = ensemble.sample(size, seed)
        paired = igraph.Graph.Degree_Sequence(graph.degree(), method="configuration")
        views = graph, theory.DegreeCorrelated(graph)
        predicted = [theory.core_percolation(view, size).core_fraction for view in views]
        rows.append((*predicted, len(graph.glr_core()) / size, len(paired.glr_core()) / size))
    cores.append((np.mean(rows, axis=0), stats.sem(rows)))
    line = "N = {:9,}: own degrees {:.3f}, own correlations {:.3f}, found {:.3f}, paired {:.3f}"
    print(line.format(size, *cores[-1][0]))
means, errors = np.transpose(cores, (1, 2, 0))

figure, axes = plt.subplots(layout="constrained")
sizes = list(samples)
axes.axhline(theory.core_percolation(ensemble).core_fraction, c="C1", label="theory, infinite")
axes.plot(sizes, means[0], "C1--", label="theory, own degrees")
axes.plot(sizes, means[1], "C2:", label="theory, own correlations")
axes.errorbar(sizes, means[2], errors[2], fmt="C1o", fillstyle="none", label="the sampled graphs")
axes.errorbar(sizes, means[3], errors[3], fmt="kx", label="their edge ends, paired at random")
axes.set(xscale="log", xlabel="$N$", ylabel="fraction in the core")
axes.set_title("exponent 2.5, mean degree 14")
axes.legend()
plt.show()
