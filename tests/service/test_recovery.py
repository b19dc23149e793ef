"""Processes are stopped, frozen and killed here, so each test has a service of its own.

A frozen compute process stands for a step that takes as long as the test needs.
"""

import signal
from urllib.parse import urlsplit

import psutil
import pytest
import redis

from tests.service.deployment import PATIENCE, Deployment, eventually, is_gone, running
from tests.service.examples import SAMPLED, SIMULATION
from tests.service.servers import throwaway_redis


def hold_a_step(service, request):
    """Freeze the one compute process and give it a job. Returns both."""
    (child,) = service.compute_processes()
    child.suspend()
    job_id = service.submit(request)
    service.wait_until(job_id, lambda job: job["status"] == "running")
    return child, job_id


def outcome(service, job_id):
    """The result of a job with small tables, without their addresses."""
    job = service.wait(job_id)
    assert job["status"] == "succeeded", job["error"]
    tables = job["result"]["tables"]
    return job["result"] | {"tables": {name: tables[name]["columns"] for name in tables}}


def test_a_stop_leaves_no_process_and_a_restart_keeps_results_and_resumes_work(tmp_path, backing):
    # With one attempt and an hour's lease, the held step runs again only if it was handed back.
    with running(tmp_path, workers=1, attempts=1, lease_seconds=3600, **backing) as service:
        finished = service.run(SIMULATION)
        child, unfinished = hold_a_step(service, SIMULATION)
        worker = service.worker()
        service.gateway.process.send_signal(signal.SIGINT)  # Ctrl-C; `stop` sends SIGTERM
        service.gateway.process.wait(PATIENCE)
        service.stop()
        assert [command.process.returncode for command in service.commands] in ([0], [0, 0])
        assert is_gone(worker) and is_gone(child)

        service.start()
        assert service.read(finished["id"]) == finished
        assert outcome(service, unfinished) == outcome(service, finished["id"])
        assert "Traceback" not in "".join(command.output for command in service.commands)


def test_a_killed_workers_job_ends_on_one_process_as_it_does_on_two(tmp_path, backing, service):
    on_two = outcome(service, service.submit(SAMPLED))
    with running(tmp_path, workers=1, lease_seconds=2, attempts=10, **backing) as single:
        child, job_id = hold_a_step(single, SAMPLED)
        single.worker().kill()
        eventually(lambda: is_gone(child))
        if single.is_cluster:
            single.celery = single.launch("rnought-worker")
        assert outcome(single, job_id) == on_two


@pytest.mark.xdist_group("embedded")
def test_no_process_outlives_a_killed_gateway(tmp_path):
    with running(tmp_path, workers=1) as service:
        family = [service.worker(), *service.compute_processes()]
        service.gateway.process.kill()
        eventually(lambda: all(map(is_gone, family)))
        assert "Traceback" not in service.gateway.output


@pytest.mark.xdist_group("cluster")
def test_a_job_is_accepted_and_done_whatever_becomes_of_its_message(tmp_path, postgres):
    with throwaway_redis() as broker:
        settings = {"database_url": postgres.new_database(), "broker_url": broker.connection_url}
        service = Deployment(tmp_path, workers=1, **settings)
        messages = redis.Redis.from_url(broker.connection_url)
        try:
            service.start_gateway()
            lost = service.submit(SIMULATION)
            assert messages.delete("rnought") == 1

            process = psutil.Process(messages.info()["process_id"])
            process.suspend()
            try:
                while_frozen = service.submit(SIMULATION)
            finally:
                process.resume()
            broker.stop()
            while_down = service.submit(SIMULATION)

            with throwaway_redis(port=urlsplit(settings["broker_url"]).port):
                service.launch("rnought-worker")
                for job_id in (lost, while_frozen, while_down):
                    assert service.wait(job_id)["status"] == "succeeded"
                service.stop()
        finally:
            service.stop()


@pytest.mark.xdist_group("cluster")
def test_the_api_answers_503_without_its_database_and_recovers(tmp_path, postgres):
    url = postgres.new_database()
    name = urlsplit(url).path[1:]
    with running(tmp_path, workers=1, database_url=url) as service:
        postgres.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        sessions = f"FROM pg_stat_activity WHERE datname = '{name}'"
        postgres.execute(f"SELECT pg_terminate_backend(pid, 60000) {sessions}")
        for response in (
            service.client.get("/readyz"),
            service.client.post("/v1/jobs", json=SIMULATION),
        ):
            assert (response.status_code, response.json()["code"]) == (503, "database_unavailable")
            assert response.headers["Retry-After"]
        assert service.client.get("/healthz").status_code == 200

        postgres.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        service.run(SIMULATION)

        postgres.execute("ALTER TABLE models RENAME TO elsewhere", name)
        response = service.client.get("/v1/models")
        assert (response.status_code, response.json()["code"]) == (500, "internal_error")
        assert response.headers["Content-Type"] == "application/problem+json"
