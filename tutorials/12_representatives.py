"""
Representatives of handwritten digits
=====================================

Which few items of a collection can stand for all the others? The items here are the 1,797 images of
handwritten digits that come with scikit-learn. Embeddings of sentences or fingerprints of molecules
work in the same way.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_digits

import igraph_mds

digits = load_digits()

# %%
# Each image is a vector of 64 pixels. We let one image represent another if their cosine similarity
# is at least 0.95, and ask for the fewest images that represent all.

graph = igraph_mds.from_similarity(digits.data, metric="cosine", min_similarity=0.95)
picks = graph.dominating_set(seed=1)
print(picks)
print(f"{graph.degree().count(0)} images have no match, and represent only themselves.")

# %%
# Each image is assigned to its most similar representative. Here are the eight largest groups. A
# row starts with the representative, and goes on from its closest image to its farthest.

table = picks.to_dataframe()
figure, axes = plt.subplots(8, 10, figsize=(7.2, 6.8), layout="constrained")
for row, member in zip(axes, table["load"].nlargest(8).index, strict=True):
    group = table["similarity"][picks.assignment == member].sort_values(ascending=False)
    shown = group.iloc[np.linspace(0, len(group) - 1, len(row)).round().astype(int)]
    for panel, (image, similarity) in zip(row, shown.items(), strict=True):
        is_member = image == member
        panel.imshow(digits.images[image], cmap="Oranges" if is_member else "Greys")
        panel.set_title(f"{len(group)} images" if is_member else f"{similarity:.3f}", fontsize=9)
        panel.set_axis_off()
plt.show()

# %%
# The selection did not use the labels, so they can check it: how often does an image show the same
# digit as its representative?

agrees = digits.target == digits.target[picks.assignment]
print(f"{agrees[~picks.mask].mean():.1%} of the other images have their representative's label.")

# %%
# Many representatives stand for few images. If only a fixed number can be kept or labelled, a
# budget chooses those that represent the most.

curve = graph.coverage_curve([10, 25, 50, 100, 200, 400], seed=1)
sizes = [0, *map(len, curve), len(picks)]
counts = [0, *(point.value for point in curve), graph.vcount()]
figure, panel = plt.subplots(figsize=(6, 3.6), layout="constrained")
panel.plot(sizes, counts, "o-", color="#0072b2")
panel.set(xlabel="representatives", ylabel="images represented")
plt.show()

# %%
# With ``independent=True``, no two representatives are alike, as when duplicates are removed.

print(graph.dominating_set(independent=True, seed=1))
