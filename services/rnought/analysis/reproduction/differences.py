"""Normalised sensitivity indices of R0 from numbers alone."""

import numpy as np

from rnought.analysis.next_generation import basic_reproduction
from rnought.analysis.study import Study
from rnought.model.numeric import Array

_STEPS = (1e-3, 1e-5, 1e-7)
_OFFSETS = np.array([-2, -1, 1, 2])
_CENTRAL = np.array([1, -8, 8, -1]) / 12
_CORNER = np.array([1, -4, -4, 1]) / 2  # the slope from the right less the slope from the left
_SMOOTH = 1e-6


def numeric_indices(study: Study) -> Array:
    """d log R0 / d log p for each parameter; `nan` where R0 has a corner or a jump.

    Central differences of fourth order, so the disease-free state moves with the parameter. A step
    that meets a corner, such as a tie between strains, is shortened.
    """
    model = study.model
    indices = np.where(model.parameter_vector == 0, 0.0, np.nan)
    for step in _STEPS:
        pending = np.flatnonzero(np.isnan(indices))
        if not pending.size:
            break
        moved = np.tile(model.parameter_vector, (len(pending), len(_OFFSETS), 1))
        moved[np.arange(len(pending)), :, pending] *= np.exp(step * _OFFSETS)
        runs = moved.reshape(-1, moved.shape[-1])
        values = basic_reproduction(study.structure, runs, model.initial_state(runs)).values
        with np.errstate(all="ignore"):
            changes = np.log(values / study.r0).reshape(len(pending), -1)
            slopes, corners = changes @ _CENTRAL / step, changes @ _CORNER / step
            smooth = np.abs(corners) <= _SMOOTH * np.minimum(np.maximum(np.abs(slopes), 1), 1e3)
        indices[pending[smooth]] = slopes[smooth]
    return indices
