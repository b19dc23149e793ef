"""`rateOf(x)` as a rule for a new quantity, `x'`."""

from collections.abc import Iterable
from dataclasses import replace

from rnought.errors import shorten
from rnought.model.sbml.faults import about, invalid, unsupported
from rnought.model.sbml.formula import ONE, ZERO, Formula, apply, minus, named, over
from rnought.model.sbml.network import Network, Quantity


def with_rates(network: Network, keys: Iterable[str]) -> Network:
    """The network with the rate of change of each of these ids."""
    quantities = dict(network.quantities)
    for key in keys:
        with about("rateOf", key):
            rule = _rate(network, key)
        quantities[f"{key}'"] = Quantity("rate", f"{quantities[key].name}_rate", rule=rule)
    return replace(network, quantities=quantities)


def _rate(network: Network, key: str) -> Formula:
    if (quantity := network.quantities.get(key)) is None:
        raise invalid("it is not declared")
    if quantity.rule:
        raise unsupported(f"the rate of '{shorten(key)}', which a formula sets, is not supported")
    if quantity.rate:
        return quantity.rate
    gain = _net_gain(network, key, quantity.conversion or ONE) if quantity.reacts else ZERO
    if quantity.volume is None:
        return gain
    if (growth := _rate(network, quantity.volume)) != ZERO:
        gain = minus(gain, apply("*", named(key), growth))
    return over(gain, named(quantity.volume))


def _net_gain(network: Network, key: str, conversion: Formula) -> Formula:
    """In substance per unit of time."""
    gains: list[Formula] = []
    losses: list[Formula] = []
    for each in network.reactions:
        for terms, side in ((losses, each.reactants), (gains, each.products)):
            terms += [apply("*", count, named(each.id)) for x, count in side if x == key]
    return apply("*", conversion, apply("+", *gains, *(apply("negative", x) for x in losses)))
