"""The model that the service is measured on: as requests, and written out for SciPy."""

from typing import Any

import numpy as np
from scipy.integrate import odeint

END = 100
TIMES = np.linspace(0, END, END + 1)
COMPARTMENTS = "PSEAIQHRCD"
INITIAL = [19000, 700, 600, 500, 400, 280, 8000, 500, 1000, 300]
# Tight enough for our own default accuracy, 1e-6 of each series' maximum, and no tighter.
TOLERANCES = {"rtol": 1e-7, "atol": 1e-5}
EXACT = {"rtol": 1e-12, "atol": 1e-10}

METRICS = ["r0", "peak(I)", "peak_time(I)", "peak(Q)", "final(D)"]
ROW = 1000  # the runs for each value of beta
SIMULATION = {"kind": "simulation", "model": "pseaiqhrcd", "time": {"end": END}}


def grid(betas: int, varphis: int, metrics: list[str]) -> dict[str, Any]:
    """The request for a sweep over transmission and quarantine."""
    vary = {
        "beta": {"from": 0.1, "to": 1.2, "count": betas},
        "varphi": {"from": 0.03, "to": 0.3, "count": varphis},
    }
    return SIMULATION | {"kind": "sweep", "vary": vary, "metrics": metrics}


def sweep_of(runs: int) -> dict:
    """The request for so many runs, over the same ranges whatever their number."""
    return grid(runs // ROW, ROW, METRICS)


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
