"""Generates small random instances, and solves them by brute force from the definitions."""

import functools
import itertools
import math
import random
from fractions import Fraction

import igraph

from igraph_mds import LinearConstraint


def generate_graph(rng, max_size=9, directed=False):
    """Generate a sparse or dense random graph, with occasional loops and parallel edges."""
    size = rng.randint(1, max_size)
    count = rng.randint(0, rng.choice([size, 3 * size // 2, 3 * size]))
    edges = [(rng.randrange(size), rng.randrange(size)) for _ in range(count)]
    return igraph.Graph(size, edges, directed=directed)


def generate_forest(rng, max_size=9, directed=False):
    size = rng.randint(1, max_size)
    edges = [rng.sample([v, rng.randrange(v)], 2) for v in range(1, size) if rng.random() < 0.9]
    if directed:
        edges += [edge[::-1] for edge in edges if rng.random() < 0.4]
    return igraph.Graph(size, edges, directed=directed)


def generate_options(rng, graph, without=()):
    """Draw a random combination of the arguments that define the domination variant."""
    size = graph.vcount()

    def sample_vertices(fraction):
        return [v for v in range(size) if rng.random() < fraction]

    costs = rng.choice([[0, 1, 2, 3], [1, 2], [0.5, 1.25, math.pi, math.e, 0]])
    choices = {
        "weights": (0.4, [rng.choice(costs) for _ in range(size)]),
        "mode": (0.6, rng.choice(["out", "in"])),
        "distance": (0.2, rng.choice([0, 2, 2, 3])),
        "lengths": (0.1, [rng.choice([0, 0.5, 1, 2]) for _ in range(graph.ecount())]),
        "total": (0.2, True),
        "fold": (0.3, rng.choice([2, 3, [rng.randint(0, 3) for _ in range(size)]])),
        "connected": (0.25, True),
        "targets": (0.25, sample_vertices(0.6)),
        "required": (0.2, sample_vertices(0.15)),
        "forbidden": (0.25, sample_vertices(0.2)),
    }
    return {
        name: value
        for name, (probability, value) in choices.items()
        if rng.random() < probability
        and name not in without
        and (name != "mode" or graph.is_directed())
    }


def generate_cases(count, *, seed=0, max_size=8, without=()):
    rng = random.Random(seed)
    for _ in range(count):
        graph = generate_graph(rng, max_size, directed=rng.random() < 0.3)
        yield graph, generate_options(rng, graph, without)


CONDITIONS = [
    "total", "fold", "strengths", "layers", "capacity", "loads", "zero_injection", "power",
    "connected", "independent", "separation", "survive", "coverage", "values",
]  # fmt: skip
LINEAR_CONDITIONS = ["constraints", "max_changes", "coverage_groups"]
DISTANCE_OPTIONS = ["distance", "target_distance", "link_distance"]


def generate_constraint(rng, graph, name):
    """Draw random arguments for one constraint."""
    size = graph.vcount()

    def draw_list(options, count=size):
        return [rng.choice(options) for _ in range(count)]

    value_options = rng.choice([[0, 1, 2, 7], [0.25, math.pi, math.e, 0]])
    fraction = rng.choice([0, 0.3, 0.5, 0.6, 0.75, 0.8, 0.99, 1])

    def draw_linear_constraint():
        arguments, bounds = {}, [0, 1, 1, 2, 2, 3]
        if rng.random() < 0.5:
            arguments["vertices"] = rng.sample(range(size), rng.randint(1, size))
        if rng.random() < 0.4:
            weights, bounds = rng.choice(
                [([0, 1, 2, 5], [1, 2.5, 5]), ([0.1, 0.2, -0.3], [0, 0.3]), ([-1, 1], [-1, 0, 1])]
            )
            arguments["weights"] = draw_list(weights)
        interval = dict(zip(["lower", "upper"], sorted(draw_list(bounds, 2)), strict=True))
        arguments |= {key: interval[key] for key in rng.choice([["lower"], ["upper"], interval])}
        if rng.random() < 0.4:
            arguments["group_by"] = draw_list("ab")
            if "lower" in arguments and rng.random() < 0.4:
                arguments["lower"] = {arguments["group_by"][0]: arguments["lower"]}
        return LinearConstraint(**arguments)

    def draw_coverage_groups():
        groups = draw_list(rng.choice(["ab", "abc"]))
        by_group = {group: rng.choice([0, 0.3, 0.5, 1]) for group in sorted(set(groups))}
        values = {"values": draw_list(value_options)} if rng.random() < 0.5 else {}
        return {name: groups, "coverage": rng.choice([fraction, by_group])} | values

    options = {
        "constraints": lambda: {name: [draw_linear_constraint() for _ in range(rng.randint(1, 2))]},
        "max_changes": lambda: {
            name: rng.randint(0, 3),
            "keep": rng.sample(range(size), rng.randint(0, (size + 1) // 2)),
        },
        "coverage_groups": draw_coverage_groups,
        "distance": lambda: {name: draw_list([0, 1, 1, 2, 3])},
        "target_distance": lambda: {name: rng.choice([2, draw_list([0, 1, 2]), draw_list([1, 3])])},
        "link_distance": lambda: {"connected": True, name: rng.choice([0, 1, 2, 2, 3])},
        "survive_edges": lambda: {name: 1},
        "fold": lambda: {"fold": rng.choice([2, 2, draw_list([0, 1, 1, 2, 3])])},
        "strengths": lambda: {
            "strengths": draw_list(
                rng.choice([[0, 0.25, 0.5, 1], [0.1, 0.2, 0.7, 0.9]]), graph.ecount()
            ),
            "threshold": rng.choice([1, 0.3, draw_list([0.5, 1, 1.5])]),
        },
        "layers": lambda: {"layers": draw_list(rng.choice(["ab", "aab", "abc"]), graph.ecount())},
        "capacity": lambda: {"capacity": rng.choice([0, 1, 1, 2, draw_list([0, 1, 2, 3])])},
        "loads": lambda: rng.choice(
            [
                {
                    "loads": draw_list([0, 2, 3, 4, 6]),
                    "capacity": rng.choice([6, draw_list([3, 5, 7])]),
                },
                {"loads": draw_list([0.1, 0.2, 0.25]), "capacity": 0.3},
                {"loads": 2, "capacity": 3.5},
            ]
        ),
        "zero_injection": lambda: {name: rng.sample(range(size), rng.randint(1, size))},
        "separation": lambda: {name: rng.choice([0, 1, 2, 2])},
        "survive": lambda: {name: 1},
        "coverage": lambda: {"coverage": fraction},
        "values": lambda: {"coverage": fraction, "values": draw_list(value_options)},
        "budget": lambda: (
            {"budget": rng.choice([0, 1, 1, 2, 2, 3, 4.5])}
            | ({"values": draw_list(value_options)} if rng.random() < 0.6 else {})
        ),
    }
    return options.get(name, lambda: {name: True})()


def generate_constrained_cases(names, count, *, seed=0, max_size=6, extra=()):
    """Yield instances with the constraints ``names`` (or that many random ones) and ``extra``."""
    rng = random.Random(f"{names} {seed}")
    while count:
        graph = generate_graph(rng, max_size, directed=rng.random() < 0.25)
        mix = rng.sample(CONDITIONS, names) if isinstance(names, int) else names
        mix = [*mix, *extra]
        if {"power", "zero_injection"} <= set(mix):
            continue
        if "strengths" in mix and {"distance", "target_distance"} & set(mix):
            continue
        without = ["connected", "fold", "total"] + ["distance", "lengths"] * ("strengths" in mix)
        kind = generate_options(rng, graph, without)
        for name in mix:
            kind |= generate_constraint(rng, graph, name)
        if "survive" in kind and not kind.keys() & {
            "connected",
            "capacity",
            "zero_injection",
            "power",
        }:
            kind["survive"] = rng.choice([1, 1, 2, 3])
        if "strengths" in kind and graph.is_directed() and any(graph.is_mutual(loops=False)):
            kind.setdefault("mode", "out")  # mode="all" rejects opposite arcs of unequal strength.
        count -= 1
        yield graph, kind


@functools.lru_cache
def compute_distances(size, edges, lengths, mode):
    """Return the distance matrix by the Floyd-Warshall algorithm. Callers must not modify it."""
    distance = [[0 if u == v else math.inf for v in range(size)] for u in range(size)]
    for (u, v), length in zip(edges, lengths, strict=True):
        if mode != "in":
            distance[u][v] = min(distance[u][v], length)
        if mode != "out":
            distance[v][u] = min(distance[v][u], length)
    for via, row in itertools.product(range(size), distance):
        if (to_via := row[via]) < math.inf:
            for v, from_via in enumerate(distance[via]):
                if to_via + from_via < row[v]:
                    row[v] = to_via + from_via
    return distance


def find_observers(graph, kind):
    """For each vertex, the other vertices that would observe it."""
    size, mode = graph.vcount(), kind.get("mode", "all") if graph.is_directed() else "all"
    lengths = tuple(kind.get("lengths", [1] * graph.ecount()))
    distance = compute_distances(size, tuple(graph.get_edgelist()), lengths, mode)
    # No finite distance in a test graph comes close to 1000.
    reach = broadcast_to_list(kind.get("distance", 1000 if "target_distance" in kind else 1), size)
    limit = broadcast_to_list(kind.get("target_distance", 1000), size)
    return [
        {u for u in range(size) if u != v and distance[u][v] <= min(reach[u], limit[v])}
        for v in range(size)
    ]


def find_component(neighbours, start, within):
    found, stack = {start}, [start]
    while stack:
        new_items = (neighbours[stack.pop()] & within) - found
        found |= new_items
        stack += new_items
    return found


def find_observed_vertices(chosen, seen_by, kind):
    itself = not kind.get("total")
    return {v for v, others in enumerate(seen_by) if others & chosen or (itself and v in chosen)}


def spread_observation(observed, neighbours, out_neighbours, kind):
    """Apply spreading. ``ahead`` lists the neighbours that each vertex observes in ``mode``."""
    while True:
        groups = [neighbours[v] | {v} for v in kind.get("zero_injection", ())]
        groups += [out_neighbours[v] for v in observed if kind.get("power")]
        new_items = [group - observed for group in groups if len(group - observed) == 1]
        if not new_items:
            return observed
        observed = observed | new_items[0]


@functools.lru_cache(maxsize=None, typed=True)
def to_fraction(number):
    """Return the exact value of a number's decimal form, as an int if it is integral."""
    fraction = Fraction(str(number))
    return fraction.numerator if fraction.is_integer() else fraction


def broadcast_to_list(value, size):
    return list(value) if isinstance(value, list) else [value] * size


def remove_edge(graph, kind, edge):
    """Return the graph without ``edge``, and the options under which nothing else is lost."""
    remaining = graph.copy()
    remaining.delete_edges(edge)
    edge_options = {
        name: kind[name][:edge] + kind[name][edge + 1 :]
        for name in kind.keys() & {"lengths", "strengths", "layers"}
    }
    return remaining, kind | edge_options | {"survive": 0, "survive_edges": 0}


def get_group_bound(bound, group, default):
    bound = bound.get(group) if isinstance(bound, dict) else bound
    return default if bound is None else to_fraction(bound)


def satisfies_linear_constraint(constraint, chosen, size):
    counted = chosen if constraint.vertices is None else chosen & set(constraint.vertices)
    groups, weights = constraint.group_by or [0] * size, constraint.weights or [1] * size
    return all(
        get_group_bound(constraint.lower, group, -math.inf)
        <= sum(to_fraction(weights[v]) for v in counted if groups[v] == group)
        <= get_group_bound(constraint.upper, group, math.inf)
        for group in set(groups)
    )


class Oracle:
    """Computes the vertices that a set observes, by enumerating assignments and losses."""

    def __init__(self, graph, kind):
        self.kind, self.size = kind, graph.vcount()
        size, all_vertices = self.size, set(range(self.size))
        self.neighbours = find_observers(graph, {})
        self.component = [find_component(self.neighbours, v, all_vertices) for v in range(size)]
        self.fold = broadcast_to_list(kind.get("fold", 1), size)
        self.targets = frozenset(v for v in kind.get("targets", range(size)) if self.fold[v])
        self.values = [to_fraction(each) for each in kind.get("values", [1] * size)]
        in_neighbours = find_observers(graph, {"mode": kind.get("mode", "all")})
        self.out_neighbours = [
            {v for v in range(size) if u in in_neighbours[v]} for u in range(size)
        ]
        self.links, apart = self.neighbours, {key: kind[key] for key in kind.keys() & {"lengths"}}
        if "link_distance" in kind:
            self.links = find_observers(graph, apart | {"distance": kind["link_distance"]})
        if "separation" in kind:
            self.conflicts = find_observers(graph, apart | {"distance": kind["separation"]})
        #: For each vertex and each of its layers, the strength that each observer has there.
        self.offers = [[] for _ in range(size)]
        labels = kind.get("layers", [0] * graph.ecount())
        for label in set(labels):
            edges = [e for e in range(graph.ecount()) if labels[e] == label]
            self._add_layer(graph, edges)
        self.offers = [layers or [{}] for layers in self.offers]
        self._thresholds = broadcast_to_list(kind.get("threshold", 1), size)
        self._outcomes = {}
        lost_edges = range(graph.ecount()) if kind.get("survive_edges") else ()
        #: With ``survive_edges``, one oracle per edge, for the graph without that edge.
        self.outages = [Oracle(*remove_edge(graph, kind, edge)) for edge in lost_edges]

    def _add_layer(self, graph, edges):
        kind, endpoints = self.kind, [graph.es[e].tuple for e in edges]
        layer = igraph.Graph(self.size, endpoints, directed=graph.is_directed())
        lengths = {"lengths": [kind["lengths"][e] for e in edges]} if "lengths" in kind else {}
        mode = kind.get("mode", "all") if graph.is_directed() else "all"
        for v, others in enumerate(find_observers(layer, kind | lengths)):
            if not any(v in pair and pair[0] != pair[1] for pair in endpoints):
                continue
            strength_by_observer = dict.fromkeys(others, 1)
            for u in others if "strengths" in kind else ():
                arcs = {"all": [(u, v), (v, u)], "out": [(u, v)], "in": [(v, u)]}[mode]
                strength_by_observer[u] = sum(
                    to_fraction(kind["strengths"][e])
                    for e, pair in zip(edges, endpoints, strict=True)
                    if pair in arcs
                )
            self.offers[v].append(
                {u: strength for u, strength in strength_by_observer.items() if strength}
            )

    def is_observed(self, v, chosen, servers):
        """Whether a vertex is observed directly, if these members serve it."""
        kind = self.kind
        required_count = kind.get("total", 0) if v in chosen else self.fold[v] or 1
        for strength_by_observer in self.offers[v]:
            serving = servers.intersection(strength_by_observer)
            if len(serving) < required_count:
                return False
            if "strengths" in kind and v not in chosen:
                strength = sum(strength_by_observer[u] for u in serving)
                if strength < to_fraction(self._thresholds[v]):
                    return False
        return True

    def _compute_direct_outcomes(self, chosen):
        most = frozenset(v for v in range(self.size) if self.is_observed(v, chosen, chosen))
        if "capacity" not in self.kind:
            return {most}
        residual_capacity = tuple(
            to_fraction(each) for each in broadcast_to_list(self.kind["capacity"], self.size)
        )
        loads, states = (
            broadcast_to_list(self.kind.get("loads", 1), self.size),
            {(residual_capacity, frozenset())},
        )
        for v in most:
            near = sorted(chosen & set().union(*self.offers[v]))
            server_sets = [
                set(server_set)
                for server_set in generate_subsets(near)
                if self.is_observed(v, chosen, set(server_set))
            ]
            server_sets = [
                server_set
                for server_set in server_sets
                if not any(other < server_set for other in server_sets)
            ]
            load = to_fraction(loads[v])
            is_free = server_sets == [set()]
            states = (set() if is_free else states) | {
                (
                    tuple(
                        left - load * (u in server_set) for u, left in enumerate(residual_capacity)
                    ),
                    seen | {v},
                )
                for residual_capacity, seen in states
                for server_set in server_sets
                if all(residual_capacity[u] >= load for u in server_set)
            }
        return keep_maximal_sets({seen for _, seen in states})

    def _compute_outcomes(self, chosen):
        if chosen not in self._outcomes:
            found = self._compute_direct_outcomes(chosen)
            if self.kind.get("power") or self.kind.get("zero_injection"):
                found = {
                    spread_observation(seen, self.neighbours, self.out_neighbours, self.kind)
                    for seen in found
                }
            self._outcomes[chosen] = {seen & self.targets for seen in found}
        return self._outcomes[chosen]

    def _list_surviving_sets(self, chosen):
        surviving_sets = [chosen]
        for lost_count in range(1, self.kind.get("survive", 0) + 1):
            surviving_sets += map(chosen.difference, itertools.combinations(chosen, lost_count))
        return surviving_sets

    def _generate_scenarios(self, chosen):
        """Yield the oracle and the surviving members for each loss of members or of an edge."""
        for survivors in self._list_surviving_sets(chosen):
            yield self, survivors
        for outage in self.outages:
            yield outage, chosen

    def compute_observed_sets(self, chosen):
        """The largest sets of targets that can stay observed, under every loss."""
        always = {self.targets}
        for oracle, survivors in self._generate_scenarios(chosen):
            always = keep_maximal_sets(
                {a & b for a in always for b in oracle._compute_outcomes(survivors)}
            )
        return always

    def compute_observed_value(self, chosen):
        """Return the maximum observed value, or -inf if ``coverage_groups`` cannot be met."""
        outcomes = filter(self._meets_group_coverage, self.compute_observed_sets(chosen))
        return max(map(self.sum_values, outcomes), default=-math.inf)

    def _meets_group_coverage(self, observed):
        groups = self.kind.get("coverage_groups", ())
        for group in set(groups):
            targets = {v for v in self.targets if groups[v] == group}
            fraction = get_group_bound(self.kind["coverage"], group, None)
            if self.sum_values(observed & targets) < fraction * self.sum_values(targets):
                return False
        return True

    def sum_values(self, vertices):
        return sum(self.values[v] for v in vertices)

    def satisfies_member_constraints(self, chosen):
        kind = self.kind
        if "required" in kind and not chosen.issuperset(kind["required"]):
            return False
        if "forbidden" in kind and not chosen.isdisjoint(kind["forbidden"]):
            return False
        if "constraints" in kind and not all(
            satisfies_linear_constraint(each, chosen, self.size) for each in kind["constraints"]
        ):
            return False
        if "max_changes" in kind and len(chosen ^ set(kind["keep"])) > kind["max_changes"]:
            return False
        if not all(outage.satisfies_member_constraints(chosen) for outage in self.outages):
            return False
        if kind.get("independent") and any(self.neighbours[v] & chosen for v in chosen):
            return False
        if "separation" in kind and any(self.conflicts[v] & chosen for v in chosen):
            return False
        return not kind.get("connected") or all(
            find_component(self.links, v, survivors) == self.component[v] & survivors
            for survivors in self._list_surviving_sets(chosen)
            # Links are symmetric, so one member of each component suffices.
            for v in {min(self.component[u]): u for u in survivors}.values()
        )

    def _observes_all_targets(self, chosen):
        kind = self.kind
        if kind.get("power") or kind.get("zero_injection"):
            return self.targets in self._compute_outcomes(chosen)
        if not all(self.is_observed(v, chosen, chosen) for v in self.targets):
            return False
        return "capacity" not in kind or self.targets in self._compute_outcomes(chosen)

    def is_feasible(self, chosen):
        if not self.satisfies_member_constraints(chosen):
            return False
        if "coverage" not in self.kind:
            return all(
                oracle._observes_all_targets(survivors)
                for oracle, survivors in self._generate_scenarios(chosen)
            )
        if "coverage_groups" in self.kind:
            return self.compute_observed_value(chosen) >= 0
        return self.compute_observed_value(chosen) >= to_fraction(
            self.kind["coverage"]
        ) * self.sum_values(self.targets)

    def list_vertex_subsets(self):
        subsets = [frozenset()]
        for v in range(self.size):
            subsets += [subset | {v} for subset in subsets]
        return subsets


def generate_subsets(items):
    return (
        each for count in range(len(items) + 1) for each in itertools.combinations(items, count)
    )


def keep_maximal_sets(sets):
    return sets if len(sets) == 1 else {a for a in sets if not any(a < b for b in sets)}


def list_dominating_sets(graph, kind):
    """List every dominating set under the oracle's options."""
    oracle = Oracle(graph, kind)
    return [chosen for chosen in oracle.list_vertex_subsets() if oracle.is_feasible(chosen)]


def compute_weight(chosen, kind):
    return sum(kind["weights"][v] for v in chosen) if "weights" in kind else len(chosen)


def select_minimum_sets(sets, kind):
    least = min(compute_weight(chosen, kind) for chosen in sets)
    return [chosen for chosen in sets if compute_weight(chosen, kind) <= least + 1e-9]


def compute_optimum(graph, kind):
    return min(compute_weight(chosen, kind) for chosen in list_dominating_sets(graph, kind))
