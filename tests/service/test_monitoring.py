"""Metrics and logs, as an operator reads them."""

import json

import pytest

from tests.service.deployment import eventually
from tests.service.examples import ENDLESS, SIMULATION, sweep

EXPLOSIVE = SIMULATION | {"model": {"compartments": {"I": 1}, "equations": {"I": "I^2"}}}


def test_a_request_id_leads_to_the_job_and_the_job_id_to_the_workers_line(service):
    answer = service.client.post("/v1/jobs", json=SIMULATION, headers={"X-Request-ID": "night-7"})
    assert answer.headers["X-Request-ID"] == "night-7"
    (line,) = eventually(lambda: service.logged(request_id="night-7"))
    assert (line["method"], line["path"], line["status"]) == ("POST", "/v1/jobs", 202)
    assert line["job_id"] == answer.json()["id"]
    (stored,) = eventually(lambda: service.logged(job_id=line["job_id"], message="result stored"))
    assert stored["pid"] == service.worker().pid


@pytest.mark.parametrize("given", ["", 'a "quoted" id', "x" * 129])
def test_a_request_id_that_is_not_plain_is_replaced(service, given):
    answer = service.client.get("/nowhere", headers={"X-Request-ID": given})
    assert len(bytes.fromhex(answer.headers["X-Request-ID"])) == 8


def test_logs_are_json_and_hold_neither_queries_nor_headers_nor_bodies(service):
    answer = service.client.post(
        "/v1/jobs?token=swordfish", json={"swordfish": 1}, headers={"Authorization": "swordfish"}
    )
    eventually(lambda: service.logged(request_id=answer.headers["X-Request-ID"]))
    for command in service.commands:
        assert "swordfish" not in command.output
        greeting = command is service.gateway
        lines = command.output.split("\n")[:-1]
        assert len([line for line in lines if not line.startswith("{")]) == (5 if greeting else 0)
        assert all(json.loads(line)["time"] for line in lines if line.startswith("{"))


def test_metrics_count_runs_failures_durations_and_requests(service):
    def read():
        return [
            service.metric("runs_total"),
            service.metric("job_failures_total", kind="simulation"),
            service.metric("job_duration_seconds_bucket", kind="sweep", le="3600.0"),
            service.metric("http_request_duration_seconds_count", route="/v1/jobs", status="202"),
        ]

    before = read()
    for request in (sweep(7), sweep(300, 2), EXPLOSIVE):
        service.wait(service.submit(request))
    assert [now - then for now, then in zip(read(), before, strict=True)] == [607, 1, 2, 3]


def test_metrics_show_the_depth_and_age_of_the_queue(service):
    job_id = service.submit(ENDLESS)
    try:
        assert service.metric("steps", status="queued") > 500
        assert service.metric("oldest_queued_step_age_seconds") > 0
    finally:
        service.client.delete(f"/v1/jobs/{job_id}")
