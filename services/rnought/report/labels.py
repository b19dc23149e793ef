"""What a model says of its names: groups, units and descriptions."""

from collections import defaultdict

from sympy import Symbol

from rnought.model.core import Model

_MANY = 24


def groups_of(model: Model) -> dict[str, list[Symbol]]:
    """The compartments by the name under which they are shown."""
    groups = defaultdict(list)
    compartments = model.structure.compartments
    for each in compartments:
        groups[each.name.split("_")[0] if len(compartments) > _MANY else each.name].append(each)
    return groups
