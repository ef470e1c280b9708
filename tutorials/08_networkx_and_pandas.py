"""
Coming from NetworkX or pandas
==============================

How do I get my data in, and the answer back under my own labels? A NetworkX graph is taken as it
is, and igraph converts a table.
"""

import igraph
import matplotlib.pyplot as plt
import networkx as nx
import pandas as pd

import igraph_mds

# %%
# Pass a NetworkX graph to any function. The result is a sequence of its nodes.

novel = nx.les_miserables_graph()
chosen = igraph_mds.dominating_set(novel, seed=1)
print(list(chosen))
print("It dominates:", nx.is_dominating_set(novel, chosen))
print(f"{len(chosen)} members; networkx.dominating_set has {len(nx.dominating_set(novel))}")

# %%
# Arguments are nodes too. Which connected group knows all the characters, without Javert?

circle = igraph_mds.dominating_set(novel, connected=True, forbidden=["Javert"], seed=1)
print(novel.subgraph(circle))
print("Javert's contact:", circle.assignment["Javert"])

figure, axes = plt.subplots(figsize=(7, 7), layout="constrained")
igraph.plot(circle, target=axes, layout=nx.spring_layout(novel, seed=1))
plt.show()

# %%
# From pandas, the first two columns are the ends, and the others become edge attributes. Where
# should stations go, so that every town of this made-up valley is within 20 km of one?

roads = pd.DataFrame(
    [
        ("Alder", "Birch", 12),
        ("Birch", "Cedar", 7),
        ("Cedar", "Damson", 25),
        ("Damson", "Elm", 9),
        ("Elm", "Fir", 16),
        ("Birch", "Gorse", 18),
        ("Elm", "Hazel", 14),
    ],
    columns=["from", "to", "km"],
)
valley = igraph.Graph.DataFrame(roads, directed=False, use_vids=False)
stations = valley.dominating_set(lengths="km", distance=20)

print(stations.to_dataframe())

figure, axes = plt.subplots(figsize=(6, 5), layout="constrained")
igraph.plot(stations, target=axes, layout="kk", edge_label=valley.es["km"], edge_label_size=9)
plt.show()

# %%
# A column of a table can be an argument. It is matched to the vertices by its index, so its order
# does not matter. With money for one station, some towns go unserved, and ``served_by`` and
# ``distance`` are missing values for them.

people = pd.Series(
    {"Hazel": 900, "Gorse": 150, "Fir": 400, "Elm": 2500}
    | {"Damson": 300, "Cedar": 700, "Birch": 1200, "Alder": 250}
)
towns = valley.max_coverage(1, values=people, lengths="km", distance=20).to_dataframe()
print(towns[["name", "served_by", "distance"]])
print("Not served:", towns.loc[towns["served_by"].isna(), "name"].tolist())
