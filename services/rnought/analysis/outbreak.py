"""The probability of a major outbreak, from a multitype branching process."""

from rnought.analysis.result_part import ResultPart


class OutbreakSection(ResultPart):
    """The chance that a few cases, at the disease-free state, start a major outbreak."""

    probability: float | None
    """From the initial cases; null if there is not even one, as in a model in fractions."""
    from_one_case: dict[str, float]
    """From a single case in each infected compartment."""
    note: str | None = None
    """Why `probability` is null, or may not be what stochastic runs give."""
