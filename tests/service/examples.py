"""Requests that several tests use."""

SIMULATION = {"kind": "simulation", "model": "sir", "time": {"end": 100}}


def sweep(betas, gammas=1, **fields):
    """A grid over the catalogue's SIR model."""
    vary = {
        "beta": {"from": 0.2, "to": 0.8, "count": betas},
        "gamma": {"values": [0.1 + index / 10_000 for index in range(gammas)]},
    }
    request = {"kind": "sweep", "model": "sir", "time": {"end": 365}, "vary": vary}
    return request | {"metrics": ["r0", "final(R)"]} | fields


SEVERAL_PARTS = sweep(1000, 100)
# Hundreds of short parts: it takes far longer than any test that uses it, which cancels it.
ENDLESS = sweep(200_000, 200)
SAMPLED = sweep(
    2,
    vary={"beta": {"from": 0.2, "to": 0.8}, "gamma": {"from": 0.05, "to": 0.2}},
    design={"method": "lhs", "samples": 5000},
    seed=7,
    time={"end": 100, "step": 20},
    quantiles={"levels": [0.1, 0.9]},
    sensitivity="prcc",
)

SERIES = {"date": ["2024-01-06", "2024-01-13", "2024-01-20"], "value": [41, None, 96]}
