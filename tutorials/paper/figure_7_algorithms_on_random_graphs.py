"""
Figure 7: the algorithms on Erdős-Rényi and regular graphs
==========================================================

How close do the greedy, hybrid and BPD algorithms come to the minimum that the replica-symmetric
theory predicts?
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

from igraph_mds import theory

full = "--full" in sys.argv
n, samples = (100_000, 96) if full else (2000, 3)
accuracy = {"population": 100_000} if full else {"population": 3000, "sweeps": 64}
degrees = np.arange(2, 11)

# %%
# The paper's algorithms keep every vertex they pick, hence ``prune=False``, and ``tuned=False``
# decimates as published. With one seed, all three see the same graphs. To use more cores or a
# cluster, wrap the loop in :class:`joblib.parallel_config`; the numbers stay the same.

families = {"Erdős-Rényi": theory.ErdosRenyi, "regular": theory.RandomRegular}
figure, panels = plt.subplots(
    2, 2, sharex=True, sharey="row", figsize=(7.2, 6), layout="constrained"
)
for (sizes, excess), (title, family) in zip(panels.T, families.items(), strict=True):
    ensembles = [family(c) for c in degrees]
    minimum = [theory.minimum_density(e, seed=1, **accuracy).density for e in ensembles]
    sizes.plot(degrees, minimum, "k", label="replica-symmetric theory")
    for method, marker in (("greedy", "^"), ("hybrid", "s"), ("bpd", "o")):
        published = {"prune": False, "tuned": False} if method == "bpd" else {"prune": False}
        averages = [
            theory.average_over_graphs(e, method, n=n, samples=samples, seed=1, **published)
            for e in ensembles
        ]
        means, errors = np.transpose([(average.mean, average.error) for average in averages])
        sizes.errorbar(degrees, means, errors, fmt=marker, fillstyle="none", label=method)
        excess.errorbar(degrees, 100 * (means / minimum - 1), 100 * errors / minimum, marker=marker)
    sizes.set_title(f"{title}, {samples} graphs of N = {n:,}")
    excess.set_xlabel("mean degree $c$")

panels[0, 0].set_ylabel("fraction in the set")
panels[1, 0].set_ylabel("excess over the theory (%)")
panels[0, 1].legend()
plt.show()
