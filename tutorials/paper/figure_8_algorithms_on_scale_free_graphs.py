"""
Figure 8: the algorithms on static-model graphs
===============================================

The comparison of figure 7, on scale-free graphs. Until a core appears, the hybrid algorithm and
BPD are both exact.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

from igraph_mds import theory

full = "--full" in sys.argv

# %%
# The heavier the tail, the more a finite graph differs from the infinite one of the theory, so
# that its dominating sets can even lie below the line.

degrees = np.arange(2, 15, 2 if full else 4)
accuracy = {"population": 100_000} if full else {"population": 2000, "sweeps": 64}
graphs = {"n": 100_000, "samples": 96} if full else {"n": 2000, "samples": 3}
markers = {"greedy": "^", "hybrid": "s", "bpd": "o"}

figure = plt.figure(figsize=(7.2, 6), layout="constrained")
for index, exponent in enumerate((3.5, 3, 8 / 3, 2.5), start=1):
    axes = figure.add_subplot(2, 2, index, title=f"exponent {exponent:.3g}", yscale="log")
    ensembles = [theory.StaticScaleFree(c, exponent) for c in degrees]
    predicted = [theory.minimum_density(e, seed=1, **accuracy).density for e in ensembles]
    axes.plot(degrees, predicted, "k.-", label="replica-symmetric theory")
    for method, marker in markers.items():
        published = {"prune": False, "tuned": False} if method == "bpd" else {"prune": False}
        runs = [
            theory.average_over_graphs(e, method, seed=1, **published, **graphs) for e in ensembles
        ]
        means, errors = [run.mean for run in runs], [run.error for run in runs]
        axes.errorbar(degrees, means, errors, fmt=marker, fillstyle="none", label=method)

figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
figure.supxlabel("mean degree $c$ ({samples} graphs of {n:,} vertices each)".format(**graphs))
figure.supylabel("fraction in the set")
plt.show()
