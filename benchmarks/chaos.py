"""The faults of the soak. Each harms a running service, and returns with it on the mend."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from random import Random

import httpx
import psutil

from tests.service.deployment import Deployment, eventually, is_gone
from tests.service.faults import deliver_again, frozen, out_of_space

LEASE_SECONDS = 3

Fault = Callable[[Deployment, Random], None]


def kill_compute_process(service: Deployment, random: Random) -> None:
    with suppress(psutil.NoSuchProcess):
        random.choice(service.compute_processes()).kill()


def kill_worker(service: Deployment, _: Random) -> None:
    _replace_worker(service, psutil.Process.kill)


def stop_worker(service: Deployment, _: Random) -> None:
    _replace_worker(service, psutil.Process.terminate)


def kill_gateway(service: Deployment, _: Random) -> None:
    family = service.gateway.process.children(recursive=True)
    service.gateway.process.kill()
    service.gateway.process.wait()
    service.start_gateway(("rnought", "serve", "--port", str(httpx.URL(service.url).port)))
    eventually(lambda: all(map(is_gone, family)))


def freeze_worker(service: Deployment, random: Random) -> None:
    _hold(frozen(service.worker()), LEASE_SECONDS + random.uniform(1, 2))


def fill_disk(service: Deployment, random: Random) -> None:
    _hold(out_of_space(service), random.uniform(1, 4))


def repeat_messages(service: Deployment, _: Random) -> None:
    for job in service.client.get("/v1/jobs?limit=10").raise_for_status().json()["items"]:
        deliver_again(service, job["id"])


def restart_redis(service: Deployment, random: Random) -> None:
    _hold(service.redis.down(), random.uniform(0, 3))


def freeze_redis(service: Deployment, random: Random) -> None:
    _hold(frozen(service.redis.process), random.uniform(1, 4))


def restart_postgres(service: Deployment, random: Random) -> None:
    _hold(service.postgres.down(), random.uniform(0, 4))


def faults_of(service: Deployment) -> list[Fault]:
    """Those that apply in its mode."""
    of_processes = [kill_compute_process, kill_worker, stop_worker, kill_gateway, freeze_worker]
    of_servers = [restart_redis, freeze_redis, restart_postgres] if service.is_cluster else []
    return [*of_processes, fill_disk, repeat_messages, *of_servers]


def _hold(state: AbstractContextManager[None], seconds: float) -> None:
    with state:
        time.sleep(seconds)


def _replace_worker(service: Deployment, end: Callable[[psutil.Process], None]) -> None:
    """Fails if the worker leaves a process behind."""
    worker = service.worker()
    family = [worker, *worker.children()]
    end(worker)
    eventually(lambda: all(map(is_gone, family)))
    if service.is_cluster:
        service.celery = service.launch("rnought-worker")
    service.compute_processes()
