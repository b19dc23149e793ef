"""A request with its model's defaults and its data, checked and ready for the filter."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from rnought.data.observations import Observations, observations
from rnought.data.spec import DataSpec
from rnought.data.steps import Step
from rnought.errors import Notice, refuse, shorten, within
from rnought.inference.forecast.dynamics import Dynamics
from rnought.inference.forecast.sensors import Sensor, read_sensor
from rnought.inference.forecast.spec import FollowingSpec
from rnought.inference.forecast.unknowns import Quantity, Unknowns
from rnought.inference.forecast.walks import read_walks
from rnought.inference.priors import read_estimated
from rnought.inference.timeline import Timeline, timeline
from rnought.model.core import Model
from rnought.model.drift import FilterSpec
from rnought.model.fitting import ObserveSpec
from rnought.simulation.series import Series, SeriesReader

MOST_WORK = 2e9  # particles x steps x compartments
_USUAL_WORK = 3e6
_USUAL_PARTICLES = (2000, 10_000)
_MOST_LEAD_IN = 200


@dataclass(frozen=True)
class Stretch:
    """One step of the filter, and the row of the data at its end, if there is one."""

    start: float
    end: float
    row: int | None


@dataclass(frozen=True)
class Problem:
    """`line` has the rows of `data`, which end with an observation, and then those ahead."""

    dynamics: Dynamics
    sensors: Sequence[Sensor]
    data: Observations
    line: Timeline
    past: Sequence[Stretch]
    particles: int
    can_restart: bool
    notices: Sequence[Notice]

    @property
    def origin(self) -> int:
        """The row of the last observation."""
        return len(self.data.times) - 1

    @property
    def ahead(self) -> range:
        """The rows to forecast."""
        return range(self.origin + 1, len(self.line.times))

    def label(self, row: int) -> str:
        """A row's date or time, for a message."""
        return (
            f"t = {self.line.times[row]:g}"
            if self.line.dates is None
            else str(self.line.dates[row])
        )


def read_columns(
    model: Model, spec: FollowingSpec, data: DataSpec
) -> tuple[Sequence[ObserveSpec], list[Series], Observations]:
    """What is observed, its series, and the data up to their last value."""
    observe = spec.observe or model.document.observe
    if not observe:
        example = "[{column: cases, as: new(infection)}]"
        raise refuse("missing_field", f"say what the data show, such as {example}", "observe")
    reader, columns = SeriesReader(model), [each.column for each in observe]
    series = [reader.read(x.series, "observe", index, "as") for index, x in enumerate(observe)]
    for index, column in enumerate(columns):
        if column in columns[:index]:
            message = f"'{shorten(column)}' is observed twice"
            raise refuse("duplicate_name", message, "observe", index, "column")
    levels = [column for column, each in zip(columns, series, strict=True) if not each.increments]
    found = observations(data, columns, levels)
    end = np.flatnonzero(np.isfinite([*found.values.values()]).any(axis=0))[-1] + 1
    found = replace(
        found,
        dates=None if found.dates is None else found.dates[:end],
        times=found.times[:end],
        values={column: values[:end] for column, values in found.values.items()},
        notices=(*reader.notices, *found.notices),
    )
    return observe, series, found


def prepare(model: Model, spec: FollowingSpec, data: DataSpec, fixed: Collection[str]) -> Problem:
    """`fixed` has the names that the request gives values, which the document cannot estimate."""
    document, asked = model.document, spec.model_fields_set
    observe, series, found = read_columns(model, spec, data)
    has_counts = any(each.increments for each in series)
    line = timeline(found, spec.time, document.time_unit, has_counts=has_counts, ahead=spec.horizon)
    settings = document.filter.model_copy(update=spec.filter.model_dump(exclude_unset=True))
    line = replace(line, start=_start(line, found, settings))

    estimate = spec.estimate
    if "estimate" not in asked:
        given = {name for each in fixed for name in model.scope.matches(each)}
        estimate = {name: each for name, each in document.estimate.items() if name not in given}
    varied, priors = read_estimated(model, estimate, line.start)
    unknowns = Unknowns()
    for name, prior in priors.items():
        unknowns.add(prior.at, name)
    walks = read_walks(varied, spec.drift if "drift" in asked else document.drift, unknowns)
    sensors = _sensors(observe, series, found, line, settings, unknowns)

    past = _stretches(line, len(found.times))
    particles = _particles(settings, (len(past) + spec.horizon) * len(model.initial))
    notices = [*model.warnings, *found.notices]
    if not walks:
        message = "nothing drifts, so the forecast holds only if the model is right as it stands"
        notices.append(Notice(code="no_drift", message=f"{message}; name a parameter in 'drift'"))
    dynamics = Dynamics(varied, unknowns, walks, series)
    can_restart = settings.window is not None and bool(priors)
    return Problem(dynamics, sensors, found, line, past, particles, can_restart, notices)


def _start(line: Timeline, data: Observations, settings: FilterSpec) -> float:
    """A window opens one step before its first value."""
    if settings.window is None:
        return line.start
    times = line.times[: len(data.times)]
    has_value = np.isfinite([*data.values.values()]).any(axis=0)
    first = int(np.argmax(has_value & (times[-1] - times < settings.window * (1 - 1e-9))))
    return max(line.start, float(times[first - 1])) if first else line.start


def _sensors(
    observe: Sequence[ObserveSpec],
    series: Sequence[Series],
    data: Observations,
    line: Timeline,
    settings: FilterSpec,
    unknowns: Unknowns,
) -> list[Sensor]:
    rows, unreported = len(data.times), np.zeros_like(line.times)
    shares = settings.unreported[:rows]
    unreported[rows - len(shares) : rows] = shares[::-1]
    lateness = unknowns.add(lambda share: -np.log1p(-share)) if any(shares) else Quantity(0)
    is_daily = data.step == Step(1, "day") and bool((np.diff(data.times) == 1).all())
    sensors = []
    for index, (spec, shown) in enumerate(zip(observe, series, strict=True)):
        is_count = bool(shown.increments)
        observed = np.append(data.values[spec.column], np.full(len(line.times) - rows, np.nan))
        observed[~(line.is_covered if is_count else line.is_reached)] = np.nan
        with within("observe", index):
            if np.isnan(observed).all():
                message = f"'{shorten(spec.column)}' has no value in the time that is followed"
                raise refuse("no_rows", f"{message}; see 'time' and 'filter.window'", "column")
            late = unreported * is_count
            sensors.append(
                read_sensor(spec, observed, is_daily and is_count, late, lateness, unknowns)
            )
    return sensors


def _stretches(line: Timeline, rows: int) -> list[Stretch]:
    """Time before the data is cut into steps like theirs, so that the walks move in it."""
    stretches, reached = [], line.start
    if line.opening > line.start:
        steps = math.ceil((line.opening - line.start) / (line.times[0] - line.opening) - 1e-9)
        edges = np.linspace(line.start, line.opening, min(max(steps, 1), _MOST_LEAD_IN) + 1)
        stretches = [Stretch(start, end, None) for start, end in pairwise(edges.tolist())]
        reached = line.opening
    for row in np.flatnonzero(line.is_reached[:rows]).tolist():
        stretches.append(Stretch(reached, float(line.times[row]), row))
        reached = stretches[-1].end
    return stretches


def _particles(settings: FilterSpec, work_each: int) -> int:
    count = settings.particles or int(np.clip(_USUAL_WORK / work_each, *_USUAL_PARTICLES))
    if count * work_each > MOST_WORK:
        message = (
            f"particles x steps x compartments is {count * work_each:,}, and the limit is "
            f"{MOST_WORK:,.0f}; set a 'window' or fewer 'particles', or sum the data to weeks"
        )
        raise refuse("limit_exceeded", message, "filter")
    return count
