"""Summaries of the equilibria and the bifurcation of an analysis."""

import re
from collections.abc import Iterator, Mapping, Sequence

from rich.console import RenderableType

from rnought.analysis.equilibria.results import (
    BifurcationSection,
    DiseaseFreeSection,
    EndemicSection,
    EquilibriumSection,
)
from rnought.errors import shorten
from rnought_api.terminal.layout import cell, heading, plain, table

_MOST_EIGENVALUES = 8
_LONGEST_FORMULA = 160


def stability(stable: bool | None) -> str:
    """The verdict of a linearisation in a word."""
    return {True: "stable", False: "unstable", None: "undecided"}[stable]


def disease_free(section: DiseaseFreeSection) -> Iterator[RenderableType]:
    """The state, its formulas and its eigenvalues."""
    yield from _equilibrium("Disease-free state", section)


def endemic(sections: Sequence[EndemicSection]) -> Iterator[RenderableType]:
    """The same for each endemic state."""
    if not sections:
        yield heading("Endemic states")
        yield plain("none was found at these values")
    for number, section in enumerate(sections, 1):
        position = f" {number} of {len(sections)}" if len(sections) > 1 else ""
        yield from _equilibrium(f"Endemic state{position}", section)
        if section.polynomial:
            unknown, degree = section.polynomial.unknown, len(section.polynomial.coefficients) - 1
            yield plain(f"{unknown} is {section.polynomial.meaning}, a root of degree {degree}")


def bifurcation(section: BifurcationSection) -> Iterator[RenderableType]:
    """The direction, and the figures that decide it."""
    yield heading(f"Bifurcation at R0 = 1: {section.direction or 'undecided'}")
    found = section.formulas
    written = (found.critical_value, found.a, found.b) if found else (None, None, None)
    formulas = [each.compact if each else "" for each in written]
    names = (f"critical {section.parameter}", "a", "b")
    values = (section.critical_value, section.a, section.b)
    yield from _with_formulas("quantity", names, values, formulas, section.abbreviations)


def _equilibrium(title: str, section: EquilibriumSection) -> Iterator[RenderableType]:
    yield heading(f"{title}: {stability(section.stable)}")
    formulas = [(section.compact or {}).get(name, "") for name in section.state]
    values = list(section.state.values())
    yield from _with_formulas(
        "compartment", list(section.state), values, formulas, section.abbreviations
    )
    shown = [
        f"{cell(real)} ± {cell(imaginary)}i" if imaginary else cell(real)
        for real, imaginary in section.eigenvalues
        if imaginary >= 0
    ]
    if shown:
        more = ", ..." if len(shown) > _MOST_EIGENVALUES else ""
        yield plain(f"eigenvalues: {', '.join(shown[:_MOST_EIGENVALUES])}{more}")
    if section.conservation_laws:
        yield plain(f"conserved, so set aside: {'; '.join(section.conservation_laws)}")


def _with_formulas(
    header: str,
    names: Sequence[str],
    values: Sequence[float | None],
    formulas: Sequence[str],
    abbreviations: Mapping[str, str],
) -> Iterator[RenderableType]:
    """A table, and under it the abbreviations that its formulas use."""
    short = [each if len(each) <= _LONGEST_FORMULA else "(long)" for each in formulas]
    if not any(short):
        yield table([header, "value"], zip(names, values, strict=True))
        return
    yield table([header, "value", "formula"], zip(names, values, short, strict=True))
    needed = set(re.findall(r"\w+", " ".join(short)))
    for name, meaning in reversed(list(abbreviations.items())):
        needed.update(re.findall(r"\w+", meaning) if name in needed else ())
    for name, meaning in abbreviations.items():
        if name in needed:
            yield plain(f"  {name} = {shorten(meaning, _LONGEST_FORMULA)}", "dim")
