"""A service to measure, and a job run on it."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import httpx

from benchmarks.pseaiqhrcd import ROW, sweep_of
from tests.service.deployment import Deployment, running
from tests.service.servers import throwaway_postgres, throwaway_redis

MODES = ("embedded", "cluster")
CORES = 2


@contextmanager
def deployed(mode: str, workers: int) -> Iterator[Deployment]:
    """A service with an empty store, whose compute processes have compiled the sweep."""
    with ExitStack() as stack:
        folder, settings = Path(stack.enter_context(tempfile.TemporaryDirectory())), {}
        if mode == "cluster":
            postgres = stack.enter_context(throwaway_postgres(durable=True))
            settings["database_url"] = postgres.new_database()
            settings["broker_url"] = stack.enter_context(throwaway_redis()).connection_url
        service = stack.enter_context(running(folder, workers=workers, **settings))
        run_job(service.client, sweep_of(20 * ROW))
        yield service


def run_job(client: httpx.Client, request: dict[str, Any]) -> dict[str, Any]:
    """The result of a request."""
    wait = {"Prefer": "wait=60"}
    job = client.post("/v1/jobs", json=request, headers=wait).raise_for_status().json()
    while not job["finished_at"]:
        job = client.get(f"/v1/jobs/{job['id']}", headers=wait).raise_for_status().json()
    return job["result"] or sys.exit(f"the job has {job['status']}: {job['error']}")
