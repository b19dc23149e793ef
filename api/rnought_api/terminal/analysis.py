"""The summary of an analysis."""

import re
from collections.abc import Iterator, Mapping

from rich.console import RenderableType

from rnought.analysis.equilibria.results import BifurcationSection, EquilibriumSection
from rnought.analysis.proofs.properties import Properties
from rnought.analysis.reproduction.section import R0Section
from rnought.analysis.reproduction.written import Quantity
from rnought.jobs.kinds.analysis import AnalysisResult
from rnought_api.terminal.layout import cell, heading, plain, table

_LONGEST_FORMULA = 120
_STABILITY = {True: "locally stable", False: "unstable", None: "stability undecided"}


def analysis(result: AnalysisResult) -> Iterator[RenderableType]:
    """The main findings of each section. The reasons for skipped ones are among the warnings."""
    if result.infected is not None:
        yield heading(f"Infected compartments: {', '.join(result.infected)}")
    if result.r0:
        yield from _r0(result.r0)
    if result.sensitivity:
        yield from _sensitivity(result.sensitivity)
    if result.disease_free:
        yield from _equilibrium("Disease-free state", result.disease_free)
    if result.endemic == []:
        yield heading("No endemic state was found")
    for number, state in enumerate(result.endemic or [], 1):
        several = len(result.endemic or []) > 1
        yield from _equilibrium("Endemic state" + f" {number}" * several, state)
    if result.bifurcation:
        yield from _bifurcation(result.bifurcation)
    if result.properties:
        yield from _properties(result.properties)


def _r0(r0: R0Section) -> Iterator[RenderableType]:
    yield heading(f"R0 = {cell(r0.value)}")
    yield plain(f"R0 = {r0.compact}" if r0.compact else r0.derivation)
    yield from _abbreviations(r0.abbreviations)
    if len(r0.pathways) > 1:
        rows = ([name, each.value, _short(each.compact)] for name, each in r0.pathways.items())
        yield table(["through", "R0", "formula"], rows)
    if r0.cycles:
        yield table(["cycle", "R0"], ([_short(each.compact), each.value] for each in r0.cycles))
    if r0.herd_immunity_threshold:
        yield plain(f"Herd-immunity threshold: {r0.herd_immunity_threshold:.1%}")
    for target in r0.targeted_thresholds if r0.herd_immunity_threshold else []:
        share = "never enough" if target.threshold is None else f"{target.threshold:.1%}"
        yield plain(f"  protecting from {', '.join(target.compartments)} alone: {share}")
    if end := r0.final_size:
        infected = f"{cell(end.infections)} infections, {end.attack_rate:.1%} of the susceptible"
        yield plain(f"Final size: {infected}")


def _sensitivity(indices: Mapping[str, Quantity]) -> Iterator[RenderableType]:
    yield heading("Sensitivity of R0")
    ranked = sorted(indices.items(), key=lambda each: -abs(each[1].value or 0))
    rows = [[name, x.value, _short(x.compact)] for name, x in ranked if x.value != 0]
    yield table(["parameter", "index", "formula"], rows)
    if idle := [name for name, index in ranked if index.value == 0]:
        yield plain(f"The index is 0 for {', '.join(idle)}")


def _equilibrium(title: str, found: EquilibriumSection) -> Iterator[RenderableType]:
    yield heading(f"{title}: {_STABILITY[found.stable]}")
    formulas = found.compact or {}
    rows = ([name, value, _short(formulas.get(name))] for name, value in found.state.items())
    yield table(["compartment", "value", "formula"], rows)
    shown = [each for each in formulas.values() if _short(each) == each]
    yield from _abbreviations(_used(found.abbreviations, shown))
    if found.eigenvalues:
        real, imaginary = found.eigenvalues[0]
        pair = f" ± {cell(abs(imaginary))}i" if imaginary else ""
        yield plain(f"Leading eigenvalue: {cell(real)}{pair}")


def _bifurcation(found: BifurcationSection) -> Iterator[RenderableType]:
    where = f"{found.parameter} = {cell(found.critical_value)}"
    yield heading(f"Bifurcation at {where}: {found.direction or 'degenerate'}")
    yield plain(f"a = {cell(found.a)}, b = {cell(found.b)}")


def _properties(properties: Properties) -> Iterator[RenderableType]:
    yield heading("Properties")
    rows = ([name, each.verdict, each.method] for name, each in properties)
    yield table(["property", "verdict", "method"], rows)


def _abbreviations(abbreviations: Mapping[str, str]) -> Iterator[RenderableType]:
    for name, meaning in abbreviations.items():
        yield plain(f"  {name} = {_short(meaning)}")


def _used(abbreviations: Mapping[str, str], formulas: list[str]) -> Mapping[str, str]:
    """Those that the formulas need. Each may use the ones before it; R0 is shown already."""
    names = set(re.findall(r"\w+", " ".join(formulas))) - {"R0"}
    for name in reversed(list(abbreviations)):
        if name in names:
            names |= set(re.findall(r"\w+", abbreviations[name])) - {"R0"}
    return {name: meaning for name, meaning in abbreviations.items() if name in names}


def _short(formula: str | None) -> str:
    if formula is None:
        return cell(None)
    return formula if len(formula) <= _LONGEST_FORMULA else "(long: see --json)"
