"""Stops, caps and outages, each on a service with the settings that it takes to show them."""

import signal
from urllib.parse import urlsplit

import pytest

from tests.service.deployment import PATIENCE, eventually, is_gone, running
from tests.service.examples import SAMPLED, SIMULATION
from tests.service.faults import Midway, fingerprint, out_of_space

# A million rows of twenty columns, which takes 160 MB for one copy.
GREEDY = SIMULATION | {
    "time": {"end": 100, "step": 1e-4},
    "outputs": [f"{factor}*I" for factor in range(2, 18)],
}


def test_a_stop_leaves_no_process_and_a_restart_keeps_results_and_resumes_work(deploy):
    # With one attempt and an hour's lease, the held step runs again only if it was handed back.
    with deploy(workers=1, attempts=1, lease_seconds=3600) as service:
        service.start()
        finished = service.run(SAMPLED)
        sweep, worker = Midway(service), service.worker()
        sweep.children[0].terminate()  # as a supervisor does that signals every process
        service.gateway.process.send_signal(signal.SIGINT)  # Ctrl-C; `stop` sends SIGTERM
        service.gateway.process.wait(PATIENCE)
        service.stop()
        assert [command.process.returncode for command in service.commands] in ([0], [0, 0])
        assert is_gone(worker) and is_gone(sweep.children[0])
        assert "Traceback" not in "".join(command.output for command in service.commands)

        service.start()
        assert service.read(finished["id"]) == finished
        sweep.assert_ends_as(fingerprint(service, finished))


def test_jobs_over_the_time_and_memory_caps_fail_with_the_reason_and_others_go_on(deploy):
    with deploy(workers=1, attempts=2, step_seconds=10, memory_mb=400) as service:
        service.start()
        undisturbed = fingerprint(service, service.run(SAMPLED))
        slow, greedy, other = Midway(service).id, service.submit(GREEDY), service.submit(SAMPLED)
        assert fingerprint(service, service.wait(other)) == undisturbed
        for job_id, code, cap, attempts in (
            (slow, "time_limit", "10 s", 1),
            (greedy, "memory_limit", "400 MB", 2),
        ):
            error = service.wait(job_id)["error"]
            assert (error["code"], cap in error["message"]) == (code, True)
            assert service.metric("step_failures_total", code=code) == attempts


@pytest.mark.xdist_group("cluster")
def test_an_outage_is_a_503_and_costs_no_attempt(tmp_path, postgres):
    url = postgres.new_database()
    with running(tmp_path, workers=1, attempts=1, database_url=url) as service:
        service.postgres = postgres
        undisturbed = fingerprint(service, service.run(SAMPLED))
        for outage in (out_of_space(service), postgres.down()):
            sweep = Midway(service)
            with outage:
                sweep.release()
                eventually(lambda id=sweep.id: service.logged(job_id=id, level="warning"))
            sweep.assert_ends_as(undisturbed)

        with postgres.down():
            for response in (
                service.client.get("/readyz"),
                service.client.post("/v1/jobs", json=SIMULATION),
            ):
                assert (response.status_code, response.headers["Retry-After"]) == (503, "2")
                assert response.json()["code"] == "database_unavailable"
            assert service.client.get("/healthz").status_code == 200
            assert "rnought_database_up 0" in service.client.get("/metrics").text
        service.run(SIMULATION)
        assert service.metric("database_up") == 1

        postgres.execute("ALTER TABLE models RENAME TO elsewhere", urlsplit(url).path[1:])
        response = service.client.get("/v1/models")
        assert (response.status_code, response.json()["code"]) == (500, "internal_error")
        assert response.headers["Content-Type"] == "application/problem+json"
        request_id = response.headers["X-Request-ID"]
        (line,) = eventually(lambda: service.logged(request_id=request_id, level="error"))
        assert "UndefinedTable" in line["exception"]
