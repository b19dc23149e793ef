"""The axes of a sweep, as a request writes them: values, a range or a distribution."""

import re
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, Discriminator, Field, model_validator

from rnought.errors import shorten, suggestion
from rnought.model.numeric import Array
from rnought.model.schema import AS_FRACTION, Count, Number, Ratio, Strict, form

Positive = Annotated[Number, Field(gt=0), AS_FRACTION]

_DIGITS = 15


class Values(Strict):
    """These values. A sampling design draws each with the same chance."""

    values: list[Ratio] = Field(min_length=1, fail_fast=True)


class Range(Strict):
    """Evenly spaced values, both ends included. A sampling design draws from the whole range."""

    low: Ratio = Field(alias="from")
    high: Ratio = Field(alias="to")
    count: Count | None = None
    scale: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.scale == "log" and min(self.low, self.high) <= 0:
            raise ValueError("a log scale needs 'from' and 'to' above 0")
        if self.count == 1 and self.low != self.high:
            raise ValueError("one value cannot span a range; raise 'count', or use 'values'")
        return self

    def at(self, shares: Array) -> Array:
        """The values that lie these shares of the way."""
        if self.scale == "log":
            values = self.low ** (1 - shares) * self.high**shares
        else:
            values = self.low * (1 - shares) + self.high * shares
        return np.clip(values, min(self.low, self.high), max(self.low, self.high))

    def spaced(self, positions: Array, count: int) -> Array:
        """Some of `count` evenly spaced values. They are rounded, so that 0.3 is found as 0.3."""
        shares = positions / max(count - 1, 1)
        values = self.at(shares)
        sizes = values if self.scale == "log" else max(abs(self.low), abs(self.high)) or 1.0
        decimals = _DIGITS - 1 - np.ceil(np.log10(sizes))
        factors = 10 ** np.clip(decimals, 0, 22)  # the powers of ten that are exact
        exact = (shares == 0) | (shares == 1) | (decimals > 22)
        return np.where(exact, values, np.round(values * factors) / factors)


class _Between(Strict):
    low: Ratio = Field(alias="from")
    high: Ratio = Field(alias="to")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low >= self.high:
            raise ValueError("'from' must be below 'to'")
        return self


class Uniform(_Between):
    """Every value between the ends is as likely."""

    distribution: Literal["uniform"]


class LogUniform(_Between):
    """The logarithm is uniform."""

    distribution: Literal["loguniform"]
    low: Positive = Field(alias="from")


class Triangular(_Between):
    """The density rises in a straight line to the mode, and falls in another."""

    distribution: Literal["triangular"]
    mode: Ratio

    @model_validator(mode="after")
    def _mode_inside(self) -> Self:
        if not self.low <= self.mode <= self.high:
            raise ValueError("'mode' must lie between 'from' and 'to'")
        return self


class Beta(_Between):
    """The beta distribution, stretched from 0..1 to the ends if they are given."""

    distribution: Literal["beta"]
    alpha: Positive
    beta: Positive
    low: Ratio = Field(0, alias="from")
    high: Ratio = Field(1, alias="to")


class Unbounded(Strict):
    """A distribution with a tail, which `from` and `to` cut off."""

    low: Ratio | None = Field(None, alias="from")
    high: Ratio | None = Field(None, alias="to")


class Normal(Unbounded):
    """The normal distribution."""

    distribution: Literal["normal"]
    mean: Ratio
    sd: Positive


class LogNormal(Unbounded):
    """The logarithm is normal, with mean `mu` and standard deviation `sigma`."""

    distribution: Literal["lognormal"]
    mu: Number = Field(ge=-200, le=200)
    sigma: Positive = Field(le=20)


class Gamma(Unbounded):
    """The gamma distribution, whose mean is `shape * scale`."""

    distribution: Literal["gamma"]
    shape: Positive
    scale: Positive


Distribution = Uniform | LogUniform | Triangular | Beta | Normal | LogNormal | Gamma

_NAMES = ("uniform", "loguniform", "normal", "lognormal", "triangular", "beta", "gamma")
_FORMS = (
    "an axis is a list of values, a range such as {from: 0.1, to: 0.5, count: 41}, "
    "or a distribution such as {distribution: normal, mean: 0.3, sd: 0.05}"
)
# What NumPy, SciPy, R and textbooks call the fields, where that has one meaning.
_ENDS = {"low": "from", "min": "from", "lower": "from", "high": "to", "max": "to", "upper": "to"}
_SYNONYMS = {
    "normal": {"mu": "mean", "loc": "mean", "sigma": "sd", "std": "sd", "scale": "sd"},
    "lognormal": {"meanlog": "mu", "sdlog": "sigma"},
    "beta": {"a": "alpha", "b": "beta", "shape1": "alpha", "shape2": "beta"},
}


def _long_form(value: Any) -> Any:
    """A bare list is `values`; `log-normal` and `log_normal` are `lognormal`."""
    if isinstance(value, list):
        return {"values": value}
    if isinstance(value, BaseModel):
        return value
    fields = _renamed(value, _ENDS) if isinstance(value, dict) else {}
    if isinstance(written := fields.get("distribution"), str):
        name = _distribution(written)
        return _renamed(fields, _SYNONYMS.get(name, {})) | {"distribution": name}
    if "distribution" in fields or not fields.keys() & {"values", "from", "to"}:
        raise ValueError(_FORMS)
    return fields


def _renamed(fields: dict[str, Any], synonyms: dict[str, str]) -> dict[str, Any]:
    """A field that is given twice keeps its second name, and so is refused."""
    fields = dict(fields)
    for synonym, name in synonyms.items():
        if synonym in fields and name not in fields:
            fields[name] = fields.pop(synonym)
    return fields


def _distribution(written: str) -> str:
    name = re.sub("[-_ ]", "", written.lower())
    if name not in _NAMES:
        known = f"there are {', '.join(_NAMES)}"
        hint = suggestion(written, _NAMES)
        raise ValueError(f"unknown distribution '{shorten(written)}' ({known}){hint}")
    return name


def _form(value: Any) -> str:
    fields = dict(value) if isinstance(value, dict | BaseModel) else {}
    return form(fields.get("distribution") or ("values" if "values" in fields else "range")).tag


AxisSpec = Annotated[
    Annotated[Values, form("values")]
    | Annotated[Range, form("range")]
    | Annotated[Uniform, form("uniform")]
    | Annotated[LogUniform, form("loguniform")]
    | Annotated[Normal, form("normal")]
    | Annotated[LogNormal, form("lognormal")]
    | Annotated[Triangular, form("triangular")]
    | Annotated[Beta, form("beta")]
    | Annotated[Gamma, form("gamma")],
    Discriminator(_form),
    BeforeValidator(_long_form),
]
