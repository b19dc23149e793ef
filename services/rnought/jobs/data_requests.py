"""Requests that come with data."""

from rnought.data.spec import DataSpec
from rnought.jobs.kind import Request


class DataRequest(Request):
    """A request with `data`. By the time a kind sees it, the data are inline `columns`."""

    data: DataSpec
    """The observations: an uploaded dataset, or the columns themselves."""
