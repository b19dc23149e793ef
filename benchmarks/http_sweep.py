"""A large sweep over HTTP, from POST to a downloaded Parquet table, against a loop over `odeint`.

python -m benchmarks.http_sweep [--url http://127.0.0.1:8000]
"""

import argparse
import io
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import polars as pl
from scipy.integrate import odeint, solve_ivp

END = 100
TIMES = np.linspace(0, END, END + 1)
INITIAL = [19000, 700, 600, 500, 400, 280, 8000, 500, 1000, 300]
FINALS = [f"final({name})" for name in "PSEAIQHRCD"]
# Tight enough for our own default accuracy, 1e-6 of each series' maximum, and no tighter.
TOLERANCES = {"rtol": 1e-7, "atol": 1e-5}
SAMPLE = 1000

SIMULATION = {"kind": "simulation", "model": "pseaiqhrcd", "time": {"end": END}}
SWEEP = SIMULATION | {
    "kind": "sweep",
    "vary": {
        "beta": {"from": 0.1, "to": 1.2, "count": 400},
        "varphi": {"from": 0.03, "to": 0.3, "count": 250},
    },
    "metrics": FINALS,
}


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


@contextmanager
def own_server() -> Iterator[str]:
    """The URL of an embedded service with an empty store."""
    command = [Path(sys.executable).with_name("rnought"), "serve", "--port", "0"]
    with tempfile.TemporaryDirectory() as folder:
        embedded = {
            "RNOUGHT_DATA_DIR": folder,
            "RNOUGHT_DATABASE_URL": "",
            "RNOUGHT_BROKER_URL": "",
        }
        env = os.environ | embedded
        with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = re.search(r"http://\S+", server.stdout.readline())
                yield address[0] if address else sys.exit("the server did not start")
            finally:
                server.terminate()


def run_job(client: httpx.Client, request: dict[str, Any]) -> dict[str, Any]:
    """The result of a request."""
    wait = {"Prefer": "wait=60"}
    job = client.post("/v1/jobs", json=request, headers=wait).raise_for_status().json()
    while not job["finished_at"]:
        job = client.get(f"/v1/jobs/{job['id']}", headers=wait).raise_for_status().json()
    return job["result"] or sys.exit(f"the job has {job['status']}: {job['error']}")


def sweep(client: httpx.Client) -> pl.DataFrame:
    """Post the sweep and download its table."""
    url = run_job(client, SWEEP)["tables"]["runs"]["url"]
    response = client.get(url, params={"format": "parquet"}).raise_for_status()
    return pl.read_parquet(io.BytesIO(response.content))


def loop(points: list[tuple[float, float]], times: np.ndarray, **tolerances: float) -> np.ndarray:
    """Shape (points, times, compartments)."""
    return np.array(
        [odeint(derivatives, INITIAL, times, point, tfirst=True, **tolerances) for point in points]
    )


def timed(action: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median time in seconds, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = action()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def compare_sweeps(client: httpx.Client) -> None:
    """Print the times, the errors and the ratios. Exit if the two sides disagree."""
    first, _ = timed(lambda: sweep(client), 1)
    warm, runs = timed(lambda: sweep(client), 5)
    sample = runs.sample(SAMPLE, seed=1)
    points = sample.select("beta", "varphi").rows()
    seconds, ends = timed(lambda: loop(points, TIMES[[0, -1]], **TOLERANCES), 3)
    whole_loop = seconds * runs.height / SAMPLE
    exact = loop(points, TIMES, rtol=1e-12, atol=1e-10)

    def error(finals: np.ndarray) -> float:
        return float(np.max(np.abs(finals - exact[:, -1]) / exact.max(axis=1)))

    ours = error(sample.select(FINALS).to_numpy())
    print(f"{runs.height:,} runs of pseaiqhrcd, final states; errors are of each series' maximum")
    print(f"  odeint loop, one core   {whole_loop:7.2f} s  error {error(ends[:, -1]):.0e}", end="")
    print(f"  (timed on {SAMPLE:,} of the runs, and scaled)")
    print(f"  HTTP, first sweep       {first:7.2f} s  {whole_loop / first:.0f}x faster")
    print(f"  HTTP, median of 5 more  {warm:7.2f} s  error {ours:.0e}", end="")
    print(f"  {whole_loop / warm:.0f}x faster")
    if not ours < 1e-6:
        sys.exit("the sweep does not agree with odeint")


def compare_single_runs(client: httpx.Client) -> None:
    """Print the time of one warm simulation over HTTP against that of one call in this process."""
    run_job(client, SIMULATION)
    options = {"t_eval": TIMES, "args": (0.6, 0.064), **TOLERANCES}
    theirs, _ = timed(lambda: solve_ivp(derivatives, (0, END), INITIAL, **options), 51)
    ours, _ = timed(lambda: run_job(client, SIMULATION), 51)
    print("One simulation, median of 51")
    print(f"  solve_ivp in process    {theirs * 1000:7.1f} ms")
    print(f"  HTTP with Prefer: wait  {ours * 1000:7.1f} ms  {ours / theirs:.1f}x as long")


def main() -> None:
    """Run both comparisons."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--url", help="a running service; by default an embedded one is started")
    given = parser.parse_args().url
    with (
        nullcontext(given) if given else own_server() as url,
        httpx.Client(base_url=url, timeout=120, trust_env=False) as client,
    ):
        # Waits out the start of the workers, on another model, so that compiling is still timed.
        run_job(client, SIMULATION | {"model": "sis"})
        compare_sweeps(client)
        compare_single_runs(client)


if __name__ == "__main__":
    main()
