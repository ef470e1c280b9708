"""
Siting under a budget
=====================

A region can pay for six clinics. Where should they go, so that the most people live within 12 km of
one, and what would more money buy? This tutorial goes from two tables of coordinates to a map and a
curve.

The villages and sites are generated at random. With data of your own, start from
``pandas.read_csv``, or give :func:`~igraph_mds.from_points` a file name or a GeoDataFrame.
"""

import igraph
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import igraph_mds

rng = np.random.default_rng(3)
valleys = rng.uniform((14.0, 46.0), (15.0, 46.6), size=(14, 2))


def generate_coordinates(count: int) -> dict[str, np.ndarray]:
    """Random places around the valleys."""
    lon, lat = (rng.choice(valleys, count) + rng.normal(0, (0.07, 0.05), (count, 2))).T
    return {"lon": lon, "lat": lat}


villages = pd.DataFrame(
    {"name": [f"Village {i + 1}" for i in range(400)], **generate_coordinates(400)}
)
villages["people"] = rng.lognormal(6, 0.8, len(villages)).round()
sites = pd.DataFrame({"name": [f"Site {i + 1}" for i in range(45)], **generate_coordinates(45)})
sites["price"] = rng.integers(80, 200, len(sites))
print(villages.head(3))

# %%
# From tables to a plan
# ---------------------
#
# :func:`~igraph_mds.from_points` makes a graph that links each site to each village. It finds the
# columns of longitude and latitude, and measures distances on the globe in metres. The other
# columns become attributes of the vertices, so ``values="people"`` can refer to one.

region = igraph_mds.from_points(villages, sites, name="name")
clinics = region.max_coverage(6, distance=12_000, values="people", seed=1)
print(clinics)
print(clinics.names)

# %%
# The summary says that no other six sites reach more people. On the map, each clinic and the
# villages that it serves share a colour, and the villages that are left out are black. Larger
# markers stand for more people.

figure, axes = plt.subplots(figsize=(7.2, 6.8), layout="constrained")
igraph.plot(clinics, target=axes)
plt.show()

# %%
# Who goes where?
# ---------------
#
# The table of a result has a row for each site and each village. Joined to the villages' own table,
# it tells how many people each clinic serves, and how far they have to travel at most.

table = villages.merge(clinics.to_dataframe(), on="name")
per_clinic = table.groupby("served_by").agg(people=("people", "sum"), metres=("distance", "max"))
print(per_clinic.round())
print("Villages without a clinic:", table["served_by"].isna().sum())

# %%
# :doc:`/results` shows how to open the same table as a layer in GeoPandas or QGIS.
#
# What would more money buy?
# --------------------------
#
# :func:`~igraph_mds.coverage_curve` finds the best plan for each budget. The curve flattens where
# another clinic would add few people.

curve = region.coverage_curve(range(1, 15), distance=12_000, values="people", seed=1)
print("All proven:", all(plan.optimal for plan in curve))

figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
igraph.plot(curve, target=axes)
plt.show()

# %%
# Other questions
# ---------------
#
# With ``weights``, the budget is money and not a number of clinics. A clinic that exists already is
# ``required``, and counts towards the budget.

reach = {"distance": 12_000, "seed": 1}
print(region.max_coverage(700, values="people", weights="price", required="Site 1", **reach))

# %%
# How few clinics would reach every village? A few villages have no site within 12 km, which is an
# error unless we ask to skip them.

fewest = region.dominating_set(unreachable="skip", **reach)
print(fewest)
print(region.vs[fewest.unreachable]["name"])

# %%
# And if six clinics must serve everyone, how short can the longest journey be?

print(f"{region.k_center(6, seed=1).radius / 1000:.1f} km")
