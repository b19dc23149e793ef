"""Seeded random epidemic models, with their R0 and their dynamics in plain NumPy.

A model has one to three groups of hosts with staged infection, and by chance split entry, relapse,
waning, vaccination, a vector or an environment. Nothing here uses the code under test.
"""

import random
from dataclasses import dataclass, field
from math import prod

import numpy as np


@dataclass(frozen=True)
class Term:
    """People move at the product of `factors`, `source`, any `cause` and 1 over the sum of `among`.

    A factor is a parameter or `(1 - p)`. With no source, the term is a birth, or shedding.
    """

    source: str | None
    target: str | None
    factors: tuple[str, ...]
    cause: str | None = None
    among: tuple[str, ...] = ()

    @property
    def text(self):
        product = "*".join([*self.factors, *filter(None, (self.source, self.cause))])
        return f"{product}/({' + '.join(self.among)})" if self.among else product

    def coefficient(self, values):
        return prod(1 - values[x[5:-1]] if x[0] == "(" else values[x] for x in self.factors)

    def rate(self, values, state):
        people = prod(state[each] for each in (self.source, self.cause) if each)
        whole = sum(state[each] for each in self.among) if self.among else 1
        return self.coefficient(values) * people / whole


@dataclass
class RandomModel:
    initial: dict = field(default_factory=dict)
    values: dict = field(default_factory=dict)
    terms: list = field(default_factory=list)
    healthy: list = field(default_factory=list)
    as_equations: bool = False

    @property
    def document(self):
        data = {"compartments": self.initial, "parameters": self.values}
        if not self.as_equations:
            ends = [{"from": x.source, "to": x.target, "rate": x.text} for x in self.terms]
            return data | {"flows": [{k: v for k, v in each.items() if v} for each in ends]}
        equations = dict.fromkeys(self.initial, "0")
        for term in self.terms:
            for end, sign in ((term.source, "-"), (term.target, "+")):
                if end:
                    equations[end] += f" {sign} {term.text}"
        return data | {"equations": equations}

    def derivatives(self, state, values=None):
        named = dict(zip(self.initial, state, strict=True))
        change = dict.fromkeys([*self.initial, None], 0.0)
        for term in self.terms:
            rate = term.rate(values or self.values, named)
            change[term.source] -= rate
            change[term.target] += rate
        return np.array([change[each] for each in self.initial])

    def r0(self, values=None):
        values, names = values or self.values, list(self.initial)
        index = {name: position for position, name in enumerate([*names, None])}
        linear, f = np.zeros((2, len(index), len(index)))  # The last row and column are outside.
        infections = [each for each in self.terms if each.source and each.cause]
        for term in self.terms:
            if term not in infections:
                column = index[term.source or term.cause]
                linear[index[term.target], column] += term.coefficient(values)
                linear[index[term.source], column] -= term.coefficient(values)
        rest = dict(zip(names, np.linalg.solve(-linear[:-1, :-1], linear[:-1, -1]), strict=True))
        for term in infections:
            whole = sum(rest[each] for each in term.among) if term.among else 1
            slope = term.coefficient(values) * rest[term.source] / whole
            f[index[term.target], index[term.cause]] += slope
        infected = np.ix_(*[[index[x] for x in names if x not in self.healthy]] * 2)
        return max(abs(np.linalg.eigvals(f[infected] @ np.linalg.inv(-linear[infected]))))

    def sensitivity(self, name, step=1e-5):
        up, down = (self.values | {name: self.values[name] * np.exp(x)} for x in (step, -step))
        return np.log(self.r0(up) / self.r0(down)) / (2 * step)


class _Builder:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.model = RandomModel(as_equations=self.chance(0.5))
        self.standard = self.chance(0.5)

    def chance(self, probability):
        return self.random.random() < probability

    def parameter(self, name, low=0.05, high=0.5):
        self.model.values.setdefault(name, float(f"{self.random.uniform(low, high):.3g}"))
        return name

    def add(self, source, target, *factors, cause=None, among=()):
        self.model.terms.append(Term(source, target, factors, cause, among))

    def population(self, names, healthy, tag):
        self.model.initial |= dict.fromkeys(names, 5) | {names[0]: 500}
        self.model.healthy += healthy
        self.add(None, names[0], self.parameter(f"Lambda{tag}", 5, 20))
        for name in names:
            self.add(name, None, self.parameter(f"mu{tag}", 0.01, 0.03))

    def group(self, tag, stages, plain):
        """Gives its members, who is at risk and how much, the entries, and the infectious."""
        s, v, r = f"S{tag}", f"V{tag}", f"R{tag}"
        infected = [f"I{tag}{stage}" for stage in range(1, stages + 1)]
        at_risk, entries = {s: ()}, {infected[0]: ()}
        if not plain and self.chance(0.3):
            at_risk[v] = (self.parameter("leak"),)
            self.add(s, v, self.parameter(f"nu{tag}", 0.01, 0.2))
            self.add(v, s, self.parameter("theta", 0.005, 0.05))
        members = (*at_risk, *infected, r)
        self.population(members, list(at_risk), tag)
        for stage, following in zip(infected, [*infected[1:], r], strict=True):
            self.add(stage, following, self.parameter(f"gamma_{stage}"))
        if not plain and stages > 1 and self.chance(0.3):
            entries = {infected[0]: (self.parameter("p"),), infected[1]: ("(1 - p)",)}
        for chance, source, target, name in (
            (0.25, r, infected[-1], "relapse"),
            (0.3, r, s, "omega"),
            (0.4, infected[-1], None, "delta"),
        ):
            if not plain and self.chance(chance):
                self.add(source, target, self.parameter(name, 0.005, 0.1))
        latent = not plain and stages > 1 and self.chance(0.5)
        return members, at_risk, entries, infected[latent:]

    def infect(self, group, cause, name, among):
        _, at_risk, entries, _ = group
        for source, protection in at_risk.items():
            for target, share in entries.items():
                factors = (self.parameter(f"beta_{name}"), *protection, *share)
                self.add(source, target, *factors, cause=cause, among=among * self.standard)

    def vector(self, groups):
        self.population(("Sv", "Iv"), ["Sv"], "v")
        hosts = tuple(name for group in groups for name in group[0])
        for group in groups:
            self.infect(group, "Iv", "vh", hosts)
            self.infect((None, {"Sv": ()}, {"Iv": ()}, None), group[3][-1], "hv", hosts)

    def environment(self, groups):
        self.model.initial["W"] = 1
        self.add("W", None, self.parameter("decay"))
        for group in groups:
            self.add(None, "W", self.parameter("shedding"), cause=group[3][-1])
            self.infect(group, "W", "w", group[0])

    def scaled(self, r0):
        values, factor = self.model.values, r0 / self.model.r0()
        values |= {x: float(f"{y * factor:.3g}") for x, y in values.items() if "beta" in x}
        return self.model


def random_model(seed):
    build = _Builder(seed)
    count = build.random.choice([1, 1, 1, 2, 2, 3])
    groups = [
        build.group(tag, build.random.randint(1, 5 - count), plain=False) for tag in "abc"[:count]
    ]
    by_vector = build.chance(0.25)
    if by_vector:
        build.vector(groups)
    if not by_vector or build.chance(0.3):
        for tag, group in zip("abc", groups, strict=False):
            for other in groups:
                for cause in other[3] if other is group or build.chance(0.7) else ():
                    build.infect(group, cause, f"{tag}{cause}", other[0])
    if build.chance(0.25):
        build.environment(groups)
    return build.scaled(build.random.choice([0.3, 0.7, 0.95, 1.2, 2, 5]))


def staged_model(compartments):
    """S, R and between them stages that all transmit, each with rates of its own."""
    build = _Builder(compartments)
    members, _, _, stages = build.group("", compartments - 2, plain=True)
    for stage in stages:
        factors = build.parameter("beta"), build.parameter(f"c_{stage}")
        build.add("S", stages[0], *factors, cause=stage, among=members)
    return build.scaled(2)
