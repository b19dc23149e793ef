"""The range over which a parameter is varied."""

from dataclasses import dataclass

from sympy import Symbol


@dataclass(frozen=True)
class Interval:
    """The parameter and its range."""

    parameter: Symbol
    low: float
    high: float

    @property
    def span(self) -> float:
        """The length of the range."""
        return self.high - self.low

    def magnitude(self, value: float) -> float:
        """What a change of the parameter is measured against near this value."""
        return min(abs(value) + 1e-3 * self.span, max(self.span, 1e-3 * abs(value)))
