"""The coefficients of Dormand and Prince's 8(5,3) pair, as SciPy's `DOP853` holds them.

Stages 0 to 11 make the step. Stage 12 is the slope at its end, and the first of the next step.
Stages 13 to 15 are needed only for dense output, which has order 7.
"""

from typing import Any

import numpy as np
from scipy.integrate import DOP853

_pair: Any = DOP853

END_STAGE = 12
ALL_STAGES = 16
DENSE_TERMS = 7

NODES: list[float] = [*_pair.C.tolist(), 1.0, *_pair.C_EXTRA.tolist()]
COUPLING: list[list[float]] = [*_pair.A.tolist(), _pair.B.tolist(), *_pair.A_EXTRA.tolist()]
FIFTH_ORDER_ERROR: list[float] = _pair.E5.tolist()
THIRD_ORDER_ERROR: list[float] = _pair.E3.tolist()
DENSE_WEIGHTS: list[list[float]] = _pair.D.tolist()


def _dense_powers() -> list[list[float]]:
    x = np.polynomial.Polynomial([0, 1])
    shapes = [x ** (term // 2 + 1) * (1 - x) ** ((term + 1) // 2) for term in range(DENSE_TERMS)]
    padded = [np.pad(shape.coef, (0, DENSE_TERMS - shape.degree())) for shape in shapes]
    powers: list[list[float]] = np.transpose(padded)[1:].tolist()
    return powers


# The dense terms multiply x, x(1-x), x²(1-x), x²(1-x)², ... Row j turns them into the coefficient
# of x^(j+1).
DENSE_POWERS = _dense_powers()
