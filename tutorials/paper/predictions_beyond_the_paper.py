"""
Beyond the paper: two predictions, and independent sets
=======================================================

How close do our sets come to the predicted minimum on Erdős-Rényi graphs, with and without the
condition that no two members are adjacent?

The replica-symmetric prediction for plain sets is the paper's. The prediction with one step of
replica-symmetry breaking, and the one for independent sets, have been compared with no publication.
"""

import sys

import matplotlib.pyplot as plt

from igraph_mds import theory

full = "--full" in sys.argv
n = 100_000 if full else 5000
search = {"time_limit": 10} if full else {"method": "bpd"}
accuracy = {"seed": 1} if full else {"seed": 1, "population": 1000, "sweeps": 64}
degrees = list(range(2, 11)) if full else [2, 5, 10]
ensembles = [theory.ErdosRenyi(degree) for degree in degrees]

# %%
# Symmetry breaking raises the prediction only slightly, so the two black curves nearly coincide.
# Below the mean degree 2.41 there is no core, and leaf removal gives the exact minimum.

figure, axes = plt.subplots(figsize=(6, 4.5), layout="constrained")
for independent, color, label in (False, "k", "plain"), (True, "C1", "independent"):
    predictions = [
        theory.minimum_density(ensemble, independent=independent, **accuracy).density
        for ensemble in ensembles
    ]
    graphs = (ensemble.sample(n, seed=1) for ensemble in ensembles)
    densities = [
        len(graph.dominating_set(independent=independent, seed=1, **search)) / n for graph in graphs
    ]
    axes.plot(degrees, predictions, color=color, label=f"{label}, replica-symmetric")
    axes.plot(degrees, densities, "o", color=color, fillstyle="none", label=f"{label}, our sets")

predictions = [theory.one_step_rsb(ensemble, **accuracy).density for ensemble in ensembles]
axes.plot(degrees, predictions, "k+:", label="plain, one step of symmetry breaking")
axes.set(xlabel="mean degree $c$", ylabel="fraction in the set", title=f"N = {n:,}")
axes.legend()
plt.show()
