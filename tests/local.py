"""Requests run in the test's own process, and small models with known solutions."""

import pytest

from rnought.errors import InputError
from rnought.jobs.local import run_locally
from rnought.jobs.registry import KINDS, read_request, resolve_model

# X = X0 exp(-k t), and Y holds the rest.
DECAY = {
    "compartments": {"X": 100, "Y": 0},
    "parameters": {"k": 0.1},
    "flows": [{"name": "loss", "from": "X", "to": "Y", "rate": "k*X"}],
}
# I = 1/(1 - a t), which ends at t = 1/a.
BLOW_UP = {"compartments": {"I": 1}, "parameters": {"a": 1}, "equations": {"I": "a*I^2"}}


def run(kind, model, **fields):
    return run_locally({"kind": kind, "model": model, **fields})


def refusal(kind, model, **fields):
    """The first fault of a request that is refused before it would be queued."""
    with pytest.raises(InputError) as caught:
        request = read_request({"kind": kind, "model": model, **fields})
        KINDS[kind].plan(resolve_model(request.model), request)
    return caught.value.faults[0]


def warnings_of(result):
    return {each.code: each.message for each in result.warnings}
