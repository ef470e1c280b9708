"""
Driver nodes and their frequencies
==================================

Which proteins drive an interaction network? A minimum dominating set is a smallest group of
proteins that interacts with all the others. There are many such groups, so the useful answer is the
share of them that each protein is in.

The network here is generated, not measured. It grows as protein networks are thought to: a protein
is duplicated, and the copy keeps some of the original's partners. For your own data, start from
``network = igraph_mds.read("interactions.tsv")``.
"""

import random

import igraph
import matplotlib.pyplot as plt
import numpy as np

import igraph_mds  # noqa: F401 (it adds the methods to igraph.Graph)

random.seed(2)
network = igraph.Graph.Ring(4)
while network.vcount() < 48:
    original = random.randrange(network.vcount())
    partners = [other for other in network.neighbors(original) if random.random() < 0.3]
    partners += [original] * (random.random() < 0.5)
    if partners:
        copy = network.add_vertex().index
        network.add_edges((copy, other) for other in partners)
network.add_vertices(2)  # proteins with no known partner
network.vs["name"] = [f"P{vertex + 1}" for vertex in range(network.vcount())]

census = network.mds_census()
print(census)

# %%
# A protein is *critical* if it is in every minimum set, *intermittent* if it is in some, and
# *redundant* if it is in none. The two isolated proteins are critical only because nothing else can
# reach them, so the picture marks them separately.

figure, axes = plt.subplots(figsize=(7, 7.4), layout="constrained")
igraph.plot(census, target=axes)
plt.show()

# %%
# The table of drivers leaves out the isolated proteins and the redundant ones. A high degree does
# not make a driver: a hub is dispensable if other drivers reach its partners anyway.

table = census.to_dataframe().assign(degree=network.degree()).drop(index=list(census.isolated))
drivers = table[table["frequency"] > 0].sort_values(["frequency", "degree"], ascending=False)
print(drivers.to_string(index=False, float_format="{:.2f}".format))
hub = table[table["role"] == "redundant"].nlargest(1, "degree").iloc[0]
print(f"\n{hub['name']} has {hub['degree']} partners, and is in no minimum set.")

# %%
# It is tempting to estimate these frequencies by solving with many seeds. But the solver only has
# to find one set, and it prefers the same ones again and again. ``census.sample`` gives every
# minimum set the same chance.

solved = [network.dominating_set(seed=seed) for seed in range(200)]
sampled = census.sample(200, seed=1)
print(f"Different sets: {len(set(solved))} from 200 seeds, {len(set(sampled))} from 200 samples")

shown = drivers[drivers["role"] == "intermittent"]
figure, axes = plt.subplots(figsize=(7.2, 3.6), layout="constrained")
axes.bar(shown["name"], shown["frequency"], color="#a6d4f2", label="exact frequency")
for sets, label, marker, color in (
    (sampled, "200 uniform samples", "o", "#08407a"),
    (solved, "200 seeds of the solver", "x", "#d55e00"),
):
    shares = np.mean([result.mask for result in sets], axis=0)
    axes.plot(shown["name"], shares[shown.index], marker, color=color, label=label, clip_on=False)
axes.set(xlabel="intermittent protein", ylabel="share of the sets")
figure.legend(loc="outside upper center", ncols=3, frameon=False)
plt.show()
