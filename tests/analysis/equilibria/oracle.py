"""The equilibria of `random_model`, by a reduction made by hand and plain numerics."""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq


def rates(state, values):
    p, (s, v, e, i, r) = SimpleNamespace(**values), state
    force, treated = p.beta * i / (s + v + e + i + r), p.r * i / (1 + p.h * i)
    return np.array(
        [
            p.Lambda - force * s - (p.phi + p.mu) * s + p.omega * r,
            p.phi * s - p.eps * force * v - p.mu * v,
            force * (s + p.eps * v + p.rho * r) - (p.sigma + p.mu) * e,
            p.sigma * e + p.k * r - (p.gamma + p.d + p.mu) * i - treated,
            p.gamma * i + treated - p.rho * force * r - (p.omega + p.k + p.mu) * r,
        ]
    )


def _state(i, values):
    """Given I, the total follows from N' = 0, and each other compartment from its own equation."""
    p = SimpleNamespace(**values)
    force, treated = p.beta * i * p.mu / (p.Lambda - p.d * i), p.r * i / (1 + p.h * i)
    r = (p.gamma * i + treated) / (p.rho * force + p.omega + p.k + p.mu)
    s = (p.Lambda + p.omega * r) / (force + p.phi + p.mu)
    v = p.phi * s / (p.eps * force + p.mu)
    return np.array([s, v, force * (s + p.eps * v + p.rho * r) / (p.sigma + p.mu), i, r])


def endemic(values):
    def growth(i):
        return rates(_state(i, values), values)[3] / i

    most = values["Lambda"] / (values["mu"] + values["d"])
    grid = most * np.logspace(-12, 0, 20_000)
    signs = np.sign(growth(grid))
    changes = np.flatnonzero(signs[:-1] != signs[1:])
    return [_state(brentq(growth, *grid[k : k + 2], xtol=1e-300), values) for k in changes]


def eigenvalues(state, values):
    """Of the Jacobian by complex steps."""
    step = 1e-30 * state.sum()
    columns = [rates(state + 1j * step * unit, values).imag / step for unit in np.eye(5)]
    return np.linalg.eigvals(np.column_stack(columns))
