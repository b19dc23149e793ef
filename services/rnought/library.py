"""The library's calls. Each builds a request, and runs it through the code that a worker runs."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic_core import to_jsonable_python

from rnought.analysis.proofs.results import Check
from rnought.analysis.proofs.verification import check_certificate
from rnought.errors import refuse
from rnought.jobs.kind import Request, Result
from rnought.jobs.kinds.analysis import AnalysisResult
from rnought.jobs.kinds.check import CheckResult
from rnought.jobs.kinds.continuation import ContinuationResult
from rnought.jobs.kinds.simulation import SimulationResult
from rnought.jobs.kinds.sweep import SweepResult
from rnought.jobs.kinds.threshold import ThresholdResult
from rnought.jobs.local import run_locally
from rnought.jobs.registry import resolve_model
from rnought.model.building import load_document
from rnought.model.core import Model
from rnought.model.files import is_document_path, read_file
from rnought.model.reading import read_data
from rnought.model.schema import validate

__all__ = ["EpidemicModel", "Result", "RnoughtWarning", "load", "run"]

Time = float | Mapping[str, Any]
ResultT = TypeVar("ResultT", bound=Result)


class RnoughtWarning(UserWarning):
    """One of a result's `warnings`, raised so that it cannot be missed."""


class EpidemicModel:
    """A checked model, from `load`.

    Each method takes the other fields of its request as keywords: `parameters`, `initial`,
    `scenario` and so on. A `time` that is a number is the end.
    """

    def __init__(self, model: Model) -> None:
        self._model = model

    @property
    def document(self) -> dict[str, Any]:
        """The model as JSON data, which `load` and the service read."""
        return self._model.document.to_data()

    @property
    def compartments(self) -> dict[str, float]:
        """The initial values."""
        names = map(str, self._model.structure.compartments)
        return dict(zip(names, self._model.initial_state().tolist(), strict=True))

    @property
    def parameters(self) -> dict[str, float]:
        """The values; for a parameter with a schedule, the first."""
        return {symbol.name: value for symbol, value in self._model.values.items()}

    def simulate(self, time: Time, **fields: Any) -> SimulationResult:
        """One run; `table()` of the result is the trajectory."""
        return self._run(SimulationResult, kind="simulation", time=time, **fields)

    def sweep(
        self,
        vary: Mapping[str, Any],
        metrics: Sequence[str] = (),
        time: Time | None = None,
        **fields: Any,
    ) -> SweepResult:
        """Many runs; `table()` of the result has a row for each."""
        return self._run(SweepResult, kind="sweep", vary=vary, metrics=metrics, time=time, **fields)

    def threshold(
        self,
        vary: Mapping[str, Any],
        metric: str,
        target: float,
        time: Time | None = None,
        **fields: Any,
    ) -> ThresholdResult:
        """The value within one range at which the metric meets the target."""
        fields |= {"vary": vary, "metric": metric, "target": target, "time": time}
        return self._run(ThresholdResult, kind="threshold", **fields)

    def analyse(self, **fields: Any) -> AnalysisResult:
        """R0, the equilibria, their stability, the sensitivity of R0 and the bifurcation."""
        return self._run(AnalysisResult, kind="analysis", **fields)

    def continuation(
        self, parameter: str, start: float, end: float, **fields: Any
    ) -> ContinuationResult:
        """The equilibria from `start` to `end` of the parameter; `table()` has the branches."""
        fields |= {"parameter": parameter, "from": start, "to": end}
        return self._run(ContinuationResult, kind="continuation", **fields)

    def check(self, claims: Sequence[Mapping[str, Any]], **fields: Any) -> CheckResult:
        """A verdict on each figure or formula that is claimed."""
        return self._run(CheckResult, kind="check", claims=claims, **fields)

    def verify(self, certificate: object, **fields: Any) -> Check:
        """Put a certificate through the exact checker alone, at the model's or the given values."""
        request = validate(Request, _as_data(fields) | {"kind": "verify", "model": self.document})
        return check_certificate(request.apply(self._model), _as_data(certificate))

    def __repr__(self) -> str:
        return f"<EpidemicModel {self._model.document.name!r}: {', '.join(self.compartments)}>"

    def _run(self, _: type[ResultT], /, **fields: Any) -> ResultT:
        request = _as_data({key: value for key, value in fields.items() if value is not None})
        if isinstance(request.get("time"), int | float):
            request["time"] = {"end": request["time"]}
        return cast(ResultT, _heard(run_locally(dict(model=self.document, **request)), depth=4))


def load(source: str | os.PathLike[str] | Mapping[str, Any]) -> EpidemicModel:
    """A model from a catalogue name, a JSON or YAML file, such text, a block of equations that
    gives its own values, or a mapping."""
    if isinstance(source, str) and not is_document_path(source) and ":" not in source:
        if "=" not in source:
            return EpidemicModel(resolve_model(source))
        source = {"equations": source}
    return EpidemicModel(load_document(_read(source)))


def run(request: str | os.PathLike[str] | Mapping[str, Any]) -> Result:
    """The result of any request that the service takes, from a file, text or a mapping."""
    return _heard(run_locally(_read(request)), depth=3)


def _read(source: str | os.PathLike[str] | Mapping[str, Any]) -> object:
    if isinstance(source, os.PathLike) or (is_document_path(source) and "\n" not in source):
        return read_file(Path(source).expanduser())
    return read_data(source) if isinstance(source, str) else _as_data(source)


def _as_data(value: object) -> Any:
    """JSON data, also from NumPy's arrays and numbers, ranges, dates and loaded models."""

    def convert(other: Any) -> object:
        if isinstance(other, EpidemicModel):
            return other.document
        if hasattr(other, "tolist"):
            return other.tolist()
        if isinstance(other, Mapping):
            return dict(other)
        if isinstance(other, Sequence) or hasattr(other, "to_list"):
            return list(other)
        raise refuse("invalid_value", f"a request cannot hold a {type(other).__name__}")

    return to_jsonable_python(value, fallback=convert)


def _heard(result: Result, depth: int) -> Result:
    for each in result.warnings:
        warnings.warn(f"{each.code}: {each.message}", RnoughtWarning, stacklevel=depth)
    return result
