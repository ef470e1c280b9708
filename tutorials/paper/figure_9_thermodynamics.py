"""
Figure 9: energy, free energy and entropy
=========================================

How many dominating sets of each size does an Erdős-Rényi graph of mean degree 10 have? Population
dynamics answers for the ensemble, and belief propagation (BP) for one graph.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

from igraph_mds import theory

full = "--full" in sys.argv
n = 1_000_000 if full else 10_000
accuracy = {"population": 100_000 if full else 10_000, "seed": 2}
ensemble = theory.ErdosRenyi(10)

# %%
# The entropy reaches zero at the predicted minimum. A little earlier, the solution turns unstable.
# With one seed for every x, neighbouring points share much of their noise, and the curves are
# smooth. The bands are two standard errors wide on each side.

xs = np.geomspace(1, 12, 24 if full else 12)
predicted = [theory.replica_symmetric(ensemble, x, **accuracy) for x in xs]
minimum = theory.minimum_density(ensemble, **accuracy)
unstable = theory.stability_threshold(ensemble, **accuracy)
print(f"Zero entropy at x = {minimum.x:.3f} +- {minimum.x_error:.3f}")
print(f"Minimum density {minimum.density:.5f} +- {minimum.density_error:.5f}")
print(f"Unstable above x = {unstable:.3f} +- {unstable.error:.3f}")

# %%
# On an infinite graph BP stops converging at that instability, where the shading starts. On a
# finite one it stops nearby: the cross is the first x at which 1,000 sweeps are not enough.

graph = ensemble.sample(n, seed=1)
measurements = []
for x in (*range(1, 8), *np.arange(7.5, 12, 0.5)):
    # The figure follows BP past the point where it can be trusted, which needs exact=False.
    measurements.append(graph.mds_marginals(x=x, exact=False, seed=1))
    if not measurements[-1].converged:
        print(f"BP does not converge at x = {x}")
        break


def get_column(results: list, name: str) -> np.ndarray:
    return np.array([getattr(result, name) for result in results])


figure, panels = plt.subplots(2, 2, figsize=(7.2, 6), layout="constrained")
pairs = [("x", "energy"), ("x", "free_energy"), ("x", "entropy"), ("energy", "entropy")]
converged = get_column(measurements, "converged")
for axes, (x_name, y_name) in zip(panels.flat, pairs, strict=True):
    x_values, values, errors = (
        get_column(predicted, name) for name in (x_name, y_name, f"{y_name}_error")
    )
    axes.plot(x_values, values, label="population dynamics")
    axes.fill_between(x_values, values - 2 * errors, values + 2 * errors, alpha=0.3, linewidth=0)
    points = np.array([get_column(measurements, x_name), get_column(measurements, y_name)])
    axes.plot(*points[:, converged], "C1o", fillstyle="none", label=f"BP, N = {n:,}")
    axes.plot(*points[:, ~converged], "C3x", label="BP does not converge")
    axes.axvspan(
        np.interp(unstable, xs, x_values), x_values[-1], color="0.9", zorder=0, label="unstable"
    )
    zero = minimum.x if x_name == "x" else minimum.density
    axes.axvline(zero, color="gray", linestyle=":", label="zero entropy")
    axes.set(xlabel=x_name, ylabel=y_name.replace("_", " "))
for axes in panels[1]:
    axes.axhline(0, color="gray", linewidth=0.5)
panels[0, 0].legend()
plt.show()
