"""The random walks of drifting parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from sympy import Symbol

from rnought.errors import refuse, within
from rnought.inference.forecast.unknowns import Quantity, Unknowns
from rnought.model.core import Model
from rnought.model.drift import DriftSpec, SpreadRange
from rnought.model.numeric import Array
from rnought.model.scope import Role
from rnought.sweep.varied import Varied

_WEEKLY_SD = (0.02, 0.4)
_A_WEEK = {"day": 7, "week": 1, "month": 7 / 30.4375, "year": 7 / 365.25}
_LARGEST_SHOCK = 10  # standard deviations; the exponential of Student's t has no mean
_LARGEST_SHIFT = 7.0  # a factor of 1,100, beyond which runs turn stiff and nothing is gained


@dataclass(frozen=True)
class Walk:
    """A parameter's `shift` from its own value, with the part of past shocks still `pending`.

    The shift is that of the log odds within a range with two ends. Otherwise it is that of the
    logarithm of the distance from the range's end, or from zero.
    """

    symbol: Symbol
    row: int
    low: float
    high: float
    sd: Quantity
    spec: DriftSpec

    def shifted(self, own: Array, shift: Array) -> Array:
        """The value in force."""
        factor = np.exp(shift)
        if math.isinf(self.low) or math.isinf(self.high):
            end = _end(self.low, self.high)
            return np.asarray(end + (own - end) * factor)
        above, below = (own - self.low) * factor, self.high - own
        return np.asarray(self.low + (self.high - self.low) * above / (above + below))

    def start(self, values: Array, span: float, random: np.random.Generator) -> Array:
        """A walk that returns to its own value is, at the start, already some way from it."""
        elapsed = min(2 * self.spec.half_life, span) if self.spec.half_life else 0.0
        return self._spread(values, elapsed) * random.standard_normal(values.shape[1])

    def advance(
        self, shift: Array, pending: Array, values: Array, time: float, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """The shift and what is pending after so much time."""
        spec = self.spec
        pending = pending + self._spread(values, time) * self._shocks(len(shift), random)
        held_back = 0.5 ** (time / spec.momentum) if spec.momentum else 0.0
        kept = 0.5 ** (time / spec.half_life) if spec.half_life else 1.0
        shift = kept * shift + (1 - held_back) * pending
        return shift.clip(-_LARGEST_SHIFT, _LARGEST_SHIFT), held_back * pending

    def _spread(self, values: Array, time: float) -> Array | float:
        """As for an Ornstein-Uhlenbeck process, so that daily and weekly steps agree."""
        if self.spec.half_life:
            rate = 2 * math.log(2) / self.spec.half_life
            time = -math.expm1(-rate * time) / rate
        return self.sd.among(values) * math.sqrt(time)

    def _shocks(self, count: int, random: np.random.Generator) -> Array:
        if (freedom := self.spec.tails) is None:
            return random.standard_normal(count)
        shocks = random.standard_t(freedom, count) * math.sqrt(1 - 2 / freedom)
        return shocks.clip(-_LARGEST_SHOCK, _LARGEST_SHOCK)


def read_walks(varied: Varied, drift: Mapping[str, DriftSpec], unknowns: Unknowns) -> list[Walk]:
    """One for each name. A standard deviation that is not given joins the unknowns."""
    model, walks = varied.model, dict[Symbol, Walk]()
    for name, spec in drift.items():
        with within("drift", name):
            symbol = model.scope.symbol(name, Role.PARAMETER)
            if symbol in walks:
                raise refuse("duplicate_name", f"'{symbol}' is given twice")
            low, high = model.ranges.get(symbol, (-math.inf, math.inf))
            _check_can_drift(varied, symbol, low, high)
        row = model.structure.parameters.index(symbol)
        walks[symbol] = Walk(symbol, row, low, high, _sd(model, name, spec, unknowns), spec)
    return list(walks.values())


def _end(low: float, high: float) -> float:
    return next((each for each in (low, high) if math.isfinite(each)), 0.0)


def _sd(model: Model, name: str, spec: DriftSpec, unknowns: Unknowns) -> Quantity:
    if isinstance(spec.sd, SpreadRange):
        return unknowns.between(spec.sd.low, spec.sd.high, f"drift({name})")
    if spec.sd is not None:
        return Quantity(spec.sd)
    low, high = (each / math.sqrt(_A_WEEK[model.document.time_unit]) for each in _WEEKLY_SD)
    return unknowns.between(low, high, f"drift({name})")


def _check_can_drift(varied: Varied, symbol: Symbol, low: float, high: float) -> None:
    model = varied.model
    if symbol in model.schedules and model.schedules[symbol].linear:
        message = "multiply it by another parameter, and let that drift"
        raise refuse("invalid_value", f"'{symbol}' follows a linear schedule; {message}")
    assigned = (target for event in model.events for target, _ in event.assignments)
    estimated = (member for each in varied.symbols.values() for member in varied.covered(each))
    is_set = symbol in {*estimated, *model.schedules, *assigned}
    if not is_set and model.values[symbol] in (_end(low, high), high):
        message = f"drift is by factors, so '{symbol}' would stay at {model.values[symbol]:g}"
        raise refuse("invalid_value", f"{message}; give it another value, or estimate it")
