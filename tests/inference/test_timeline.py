from datetime import date, timedelta

import numpy as np
import pytest

from rnought.data.observations import observations
from rnought.data.spec import DataSpec
from rnought.inference.timeline import DataTime, timeline


@pytest.mark.parametrize(("unit", "days"), [("month", 365.25 / 12), ("year", 365.25)])
@pytest.mark.parametrize("step", [1, 7])
def test_days_are_as_long_in_every_month(unit, days, step):
    dates = [date(2023, 1, 20) + timedelta(step * each) for each in range(60)]
    data = observations(DataSpec(columns={"date": dates, "value": [1] * 60}), ["value"])
    line = timeline(data, DataTime(), unit, has_counts=True, ahead=2)
    assert line.times == pytest.approx(np.arange(1, 63) * step / days)
