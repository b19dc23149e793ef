"""What the benchmarks of the service share: a client's calls, a stopwatch, and SciPy's model."""

import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import httpx
import numpy as np
from scipy.integrate import odeint

END = 100
TIMES = np.linspace(0, END, END + 1)
COMPARTMENTS = "PSEAIQHRCD"
INITIAL = [19000, 700, 600, 500, 400, 280, 8000, 500, 1000, 300]
# Tight enough for our own default accuracy, 1e-6 of each series' maximum, and no tighter.
TOLERANCES = {"rtol": 1e-7, "atol": 1e-5}
EXACT = {"rtol": 1e-12, "atol": 1e-10}

SIMULATION = {"kind": "simulation", "model": "pseaiqhrcd", "time": {"end": END}}


def grid(betas: int, varphis: int, metrics: list[str]) -> dict[str, Any]:
    """The request for a sweep over transmission and quarantine."""
    vary = {
        "beta": {"from": 0.1, "to": 1.2, "count": betas},
        "varphi": {"from": 0.03, "to": 0.3, "count": varphis},
    }
    return SIMULATION | {"kind": "sweep", "vary": vary, "metrics": metrics}


def derivatives(_: float, state: np.ndarray, beta: float, varphi: float) -> list[float]:
    """The catalogue's `pseaiqhrcd`, on plain floats, which is the fastest that Python gets."""
    pi, mu, alpha, gamma, eta, rho, delta = 125, 0.02, 0.036, 0.01, 0.063, 0.015, 0.0456
    phi, tau, psi, theta, p, q, omega = 0.05, 0.04, 0.23, 0.0023, 0.2, 1.001, 0.045
    P, S, E, A, I, Q, H, R, C, D = values = state.tolist()  # noqa: E741
    infections = beta * (I + q * A) / sum(values) * S
    return [
        pi - (mu + delta) * P,
        delta * P + theta * R - mu * S - infections,
        infections - (mu + eta) * E,
        (1 - p) * eta * E - (mu + gamma + psi) * A,
        p * eta * E + psi * A - (mu + varphi) * I,
        gamma * A + varphi * I - (mu + alpha) * Q,
        (1 - p) * alpha * Q - (mu + omega + phi) * H,
        alpha * p * Q + phi * H + rho * C - (mu + theta) * R,
        omega * H - (mu + rho + tau) * C,
        tau * C - mu * D,
    ]


def loop(points: list[tuple[float, float]], times: np.ndarray, **tolerances: float) -> np.ndarray:
    """`odeint` at each (beta, varphi). Shape (points, times, compartments)."""
    return np.array(
        [odeint(derivatives, INITIAL, times, point, tfirst=True, **tolerances) for point in points]
    )


def run_job(client: httpx.Client, request: dict[str, Any]) -> dict[str, Any]:
    """The result of a request."""
    wait = {"Prefer": "wait=60"}
    job = client.post("/v1/jobs", json=request, headers=wait).raise_for_status().json()
    while not job["finished_at"]:
        job = client.get(f"/v1/jobs/{job['id']}", headers=wait).raise_for_status().json()
    return job["result"] or sys.exit(f"the job has {job['status']}: {job['error']}")


def timed(action: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time in seconds, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = action()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result
