"""A large sweep over HTTP, from POST to a downloaded Parquet table, against a loop over `odeint`.

python -m benchmarks.http_sweep
"""

import io
import sys
import tempfile
from pathlib import Path

import httpx
import numpy as np
import polars as pl

from benchmarks.measuring import timed
from benchmarks.pseaiqhrcd import COMPARTMENTS, EXACT, SIMULATION, TIMES, TOLERANCES, grid, loop
from benchmarks.serving import run_job
from tests.service.deployment import running

FINALS = [f"final({name})" for name in COMPARTMENTS]
SAMPLE = 1000


def sweep(client: httpx.Client) -> pl.DataFrame:
    """Post the sweep and download its table."""
    url = run_job(client, grid(400, 250, FINALS))["tables"]["runs"]["url"]
    response = client.get(url, params={"format": "parquet"}).raise_for_status()
    return pl.read_parquet(io.BytesIO(response.content))


def compare(client: httpx.Client) -> None:
    """Print the times, the errors and the ratios. Exit if the two sides disagree."""
    first, _ = timed(lambda: sweep(client))
    warm, runs = timed(lambda: sweep(client), 5)
    sample = runs.sample(SAMPLE, seed=1)
    points = sample.select("beta", "varphi").rows()
    seconds, ends = timed(lambda: loop(points, TIMES[[0, -1]], **TOLERANCES), 3)
    whole_loop = seconds * runs.height / SAMPLE
    exact = loop(points, TIMES, **EXACT)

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


def main() -> None:
    """Compare on an embedded service with two workers and an empty store."""
    with tempfile.TemporaryDirectory() as folder, running(Path(folder), workers=2) as service:
        # Waits out the start of the workers, on another model, so that compiling is still timed.
        run_job(service.client, SIMULATION | {"model": "sis"})
        compare(service.client)


if __name__ == "__main__":
    main()
