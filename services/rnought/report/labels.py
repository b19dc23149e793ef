"""What a model says of its names, as the labels of axes and legends."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from sympy import Symbol

from rnought.model.core import Model, Structure
from rnought.model.document import CompartmentSpec, ParameterSpec
from rnought.model.scope import Role
from rnought.report.figures import lettering
from rnought.report.figures.charts import Axis
from rnought.report.figures.lettering import words

_MANY = 24
_LONGEST = 23  # a label, in the size of its font
_CALL = re.compile(r"\s*(peak_time|peak|final|integral|total|new)\s*\((.*)\)\s*", re.DOTALL)
_READINGS = {
    "peak": "Peak of",
    "peak_time": "Time of the peak of",
    "final": "Final",
    "integral": "Integral of",
    "total": "Total",
    "new": "New",
}


def groups_of(structure: Structure) -> dict[str, list[Symbol]]:
    """The compartments under the name of which they are strata, or seem to be if they are many."""
    wholes = {each.compartment: each.whole.name for each in structure.origins}
    is_large = len(structure.compartments) > _MANY
    groups = defaultdict(list)
    for each in structure.compartments:
        stem = re.split(r"[_\d]", each.name)[0] if is_large else each.name
        groups[wholes.get(each, stem)].append(each)
    return dict(groups)


@dataclass(frozen=True)
class Labels:
    """A name may be written in any way that a request may write it."""

    model: Model

    def unit(self, text: str) -> str:
        """Of a name, a series or a metric; empty if it is not known."""
        time = self.model.document.time_unit
        if call := _CALL.fullmatch(text):
            inner = self.headcount if call[1] in ("total", "new") else self.unit(call[2])
            derived = {
                "peak_time": f"{time}s",
                "integral": inner and f"{inner} × {time}s",
                "new": f"{inner} per step",
            }
            return derived.get(call[1], inner)
        spec, parts = self._spec(text), map(self._declared, text.split("+"))
        if spec and spec.unit:
            return spec.unit
        roles = self.model.template.scope.roles
        return self.headcount if all(roles.get(x) is Role.COMPARTMENT for x in parts) else ""

    def description(self, name: str) -> str:
        """Empty if the document gives none."""
        spec = self._spec(name)
        return (spec and spec.description) or ""

    @cached_property
    def headcount(self) -> str:
        """The unit of the compartments."""
        specs = self.model.document.compartments.values()
        if units := {each.unit for each in specs if isinstance(each, CompartmentSpec)} - {None}:
            return str(*units) if len(units) == 1 else "mixed units"
        state = self.model.initial_state()
        is_fraction = abs(state.sum() - 1) < 0.02 and (state % 1).any()
        return "share of the population" if is_fraction else "individuals"

    def short(self, text: str) -> str:
        """A name, a series or a metric in symbols."""
        special = {"r0": lettering.R0, "R0": lettering.R0, "rt": lettering.RT}
        if text in special and not self._spec(text):
            return special[text]
        if call := _CALL.fullmatch(text):
            is_flow = call[1] in ("total", "new")
            inner = words(call[2].replace("_", " ")) if is_flow else self.short(call[2])
            return f"{_READINGS[call[1]]} {inner}"
        return lettering.expression(words(text))

    def long(self, text: str) -> str:
        """With the start of its description."""
        described = words(re.split(r"[:;(]", self.description(text))[0], 80)
        is_whole = self._declared(text) in self.model.scope.matches(text.strip())
        label = f"{self.short(text)}: {described}" if described and is_whole else self.short(text)
        return lettering.fitted(label, 1, _LONGEST)

    def stratum(self, name: str, whole: str) -> str:
        """The levels of a compartment, as plain text; empty if it is the whole."""
        levels = self.model.strata.levels_of(name) if self.model.strata and name != whole else {}
        return ", ".join(levels.values()) or name.removeprefix(whole).strip("_")

    def axis(self, text: str, *, is_log: bool = False, brief: bool = False) -> Axis:
        """With its unit."""
        unit, label = words(self.unit(text)), self.short(text) if brief else self.long(text)
        return Axis(f"{label} ({unit})" if unit else label, is_log)

    def amount(self, text: str = "") -> Axis:
        """For a panel whose title names the series; by default for any compartments."""
        unit = words(self.unit(text) if text else self.headcount)
        return Axis(unit[:1].upper() + unit[1:] if unit else self.short(text), from_zero=True)

    def clock(self, column: str) -> Axis:
        """For the column `t` or `date`."""
        return Axis("Date" if column == "date" else f"Time ({self.model.document.time_unit}s)")

    def _declared(self, text: str) -> str:
        """The document's own name; for a stratum, that of the whole."""
        name = next(iter(self.model.scope.matches(text.strip())), text.partition("[")[0].strip())
        return self.model.strata.base_name(name) if self.model.strata else name

    def _spec(self, text: str) -> CompartmentSpec | ParameterSpec | None:
        document, name = self.model.document, self._declared(text)
        spec = document.compartments.get(name, document.parameters.get(name))
        return spec if isinstance(spec, CompartmentSpec | ParameterSpec) else None
