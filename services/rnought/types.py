"""The classes of requests and results, for type checkers and for building requests."""

from rnought.client.dataset import Dataset
from rnought.client.job import Job
from rnought.client.schedule import Schedule
from rnought.jobs.kinds.analysis import AnalysisRequest, AnalysisResult
from rnought.jobs.kinds.backtest import BacktestRequest, BacktestResult
from rnought.jobs.kinds.check import CheckRequest, CheckResult
from rnought.jobs.kinds.continuation import ContinuationRequest, ContinuationResult
from rnought.jobs.kinds.fit import FitRequest, FitResult
from rnought.jobs.kinds.forecast import ForecastRequest, ForecastResult
from rnought.jobs.kinds.simulation import SimulationRequest, SimulationResult
from rnought.jobs.kinds.sweep import SweepRequest, SweepResult
from rnought.jobs.kinds.threshold import ThresholdRequest, ThresholdResult

__all__ = [
    "AnalysisRequest",
    "AnalysisResult",
    "BacktestRequest",
    "BacktestResult",
    "CheckRequest",
    "CheckResult",
    "ContinuationRequest",
    "ContinuationResult",
    "Dataset",
    "FitRequest",
    "FitResult",
    "ForecastRequest",
    "ForecastResult",
    "Job",
    "Schedule",
    "SimulationRequest",
    "SimulationResult",
    "SweepRequest",
    "SweepResult",
    "ThresholdRequest",
    "ThresholdResult",
]
