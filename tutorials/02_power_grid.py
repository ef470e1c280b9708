"""
Measurement units on a power grid
=================================

A phasor measurement unit at a bus observes that bus and those that a line joins it to. How few
units observe the whole IEEE 118-bus test system?

Grids come as MATPOWER files. If you have no ``case118.m``, these lines write one from the copy in
PYPOWER.
"""

import tempfile
from pathlib import Path

import igraph
import matplotlib.pyplot as plt
import numpy as np
from pypower.case118 import case118

import igraph_mds

with tempfile.TemporaryDirectory() as directory:
    path = Path(directory, "case118.m")
    with path.open("w") as file:
        for table in "bus", "gen", "branch":
            np.savetxt(file, case118()[table], header=f"mpc.{table} = [", footer="];", comments="")
    grid = igraph_mds.read(path)

print(grid.dominating_set(seed=1))

# %%
# Some buses have neither load nor generator, so the currents that meet there add up to zero. Once
# all but one of such a bus and its neighbours are observed, Kirchhoff's law gives the last
# (:ref:`the exact rule <zero-injection>`). ``read`` marks these buses, and they save three units.

print("Zero injection at:", *grid.vs.select(zero_injection=True)["name"])
units = grid.dominating_set(zero_injection="zero_injection", seed=1)
print(units)
print("Units at:", *units.names)

figure, axes = plt.subplots(figsize=(7, 7), layout="constrained")
igraph.plot(units, target=axes)
plt.show()

# %%
# The green buses are observed only through Kirchhoff's law.
#
# Units can fail. With ``survive=1``, the grid stays observed after the loss of any one of them.
# That takes about twice as many units, and here the zero-injection buses save seven.

print(grid.dominating_set(survive=1, seed=1))
robust = grid.dominating_set(survive=1, zero_injection="zero_injection", seed=1)
print(robust)

# %%
# To check this, we take each unit away in turn and ask whether the others are still enough.

for plan in units, robust:
    essential = [
        lost
        for lost in plan
        if not grid.is_dominating_set(
            grid.vs[sorted(set(plan) - {lost})], zero_injection="zero_injection"
        )
    ]
    print(f"Of {len(plan)} units, {len(essential)} must not fail.")

# %%
# Each further requirement is one more argument. In the first call, a unit costs more at a bus that
# has more lines to measure. In the second, three buses have a unit already. In the third, a unit
# has channels for only three lines.

grid.vs["cost"] = [10 + degree for degree in grid.degree()]
print(grid.dominating_set(weights="cost", zero_injection="zero_injection"))
print(grid.dominating_set(required=["1", "2", "69"], zero_injection="zero_injection"))
print(grid.dominating_set(capacity=3))
