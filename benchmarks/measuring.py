"""Stopwatches, and the lines of a report."""

import statistics
import time
from collections.abc import Callable
from typing import Any

ROUNDS = 7


def timed(action: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time in seconds, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = action()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def cpu_timed(action: Callable[[], Any]) -> tuple[float, Any]:
    """Seconds of processor time, which other work on the machine changes little, and the result."""
    start = time.process_time()
    result = action()
    return time.process_time() - start, result


def in_turns(
    *calls: Callable[[], Any], clock: Callable[[Callable[[], Any]], tuple[float, Any]] = timed
) -> list[float]:
    """The median time of each. They take turns, since a machine's speed drifts."""
    rounds = [[clock(call)[0] for call in calls] for _ in range(ROUNDS)]
    return [statistics.median(seconds) for seconds in zip(*rounds, strict=True)]


def show(case: str, measured: str, ratio: str = "") -> None:
    """Print a line of the report."""
    print(f"  {case:<34}{measured:>12}  {ratio}".rstrip(), flush=True)
