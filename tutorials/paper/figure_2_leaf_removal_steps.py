"""
Figure 2: the steps of leaf removal
===================================

Generalized leaf removal has two steps, and each can make the other possible:

- An unobserved leaf needs itself or its neighbour. The neighbour observes at least as much, so it
  is occupied.
- An observed vertex with one unobserved neighbour is no better a choice than that neighbour, so
  the edge between them is deleted.

Here they are taken one at a time. White vertices are unobserved, blue ones observed and red ones
occupied. The vertex that triggers a step has a thick frame, and deleted edges are pale.
"""

import igraph
import matplotlib.pyplot as plt

import igraph_mds  # noqa: F401 (it adds the methods to igraph.Graph)

graph = igraph.Graph.Formula("a-b, b-c:d, c-e, d-f, e-g, f-g, g-h, f-i, h-i, i-j, h-j")
coordinates = [(0, 1), (1, 1), (2, 2), (2, 0), (3, 2), (3, 0), (4, 2), (5, 2), (5, 0), (6, 1)]
edges = set(graph.get_edgelist())
unobserved, occupied = set(range(graph.vcount())), set()
figure, panels = plt.subplots(3, 2, figsize=(7.2, 5.2), layout="constrained")
panels = iter(panels.flat)


def list_neighbors(vertex: int) -> list[int]:
    return [sum(pair) - vertex for pair in edges if vertex in pair]


def draw_panel(title: str, leaf: int | None = None) -> None:
    axes = next(panels)
    colors = dict.fromkeys(unobserved, "white") | dict.fromkeys(occupied, "#d55e00")
    igraph.plot(
        graph,
        axes,
        layout=coordinates,
        vertex_size=24,
        vertex_label=graph.vs["name"],
        vertex_color=[colors.get(v.index, "#56b4e9") for v in graph.vs],
        vertex_frame_width=[3 if v.index == leaf else 1 for v in graph.vs],
        edge_color=["black" if edge.tuple in edges else "#e4e4e4" for edge in graph.es],
    )
    axes.set(title=title, xlim=(-0.5, 6.5), ylim=(-0.5, 2.5))


names = graph.vs["name"]
while leaves := [v for v in range(graph.vcount()) if len(list_neighbors(v)) == 1]:
    leaf = min(leaves, key=lambda v: v not in unobserved)
    [other] = list_neighbors(leaf)
    if leaf in unobserved:
        draw_panel(f"{names[leaf]} is an unobserved leaf: occupy {names[other]}", leaf)
        occupied.add(other)
        unobserved -= {other, *list_neighbors(other)}
        edges = {pair for pair in edges if other not in pair and unobserved & set(pair)}
    else:
        draw_panel(f"{names[leaf]} could only observe {names[other]}: delete the edge", leaf)
        edges -= {(leaf, other), (other, leaf)}
draw_panel(f"no leaf is left: the core is {', '.join(names[v] for v in sorted(unobserved))}")
for axes in panels:
    axes.remove()
plt.show()

# %%
# :func:`~igraph_mds.glr_core` does the same, in linear time.

core = graph.glr_core()
print(core)
print("occupied:", *graph.vs[core.occupied]["name"], "  core:", *graph.vs[core.core]["name"])
