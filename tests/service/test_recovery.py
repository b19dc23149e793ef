"""Faults in the middle of a sweep. The tests share one service, and each leaves it working.

A frozen compute process stands for a step that takes as long as the test needs. No job is
small enough for the spare process, so the worker has only the one.
"""

import time

import pytest
from redis import Redis

from tests.service.deployment import eventually, is_gone
from tests.service.examples import SAMPLED
from tests.service.faults import Midway, fingerprint, frozen, out_of_space

LEASE = 2
only_on_a_cluster = pytest.mark.parametrize(
    "deploy", [pytest.param("cluster", marks=pytest.mark.xdist_group("cluster"))], indirect=True
)


@pytest.fixture(scope="module")
def victim(deploy):
    with deploy(workers=1, lease_seconds=LEASE) as service:
        service.start()
        yield service


@pytest.fixture(scope="module")
def undisturbed(victim):
    return fingerprint(victim, victim.run(SAMPLED))


@pytest.fixture
def sweep(victim, undisturbed):
    midway = Midway(victim)
    yield midway
    midway.release()


def test_a_sweep_survives_sigkill_of_its_compute_process(victim, sweep, undisturbed):
    sweep.children[0].kill()
    sweep.assert_ends_as(undisturbed)
    assert victim.metric("step_failures_total", code="compute_crashed") > 0


def test_a_sweep_survives_sigkill_of_its_worker(victim, sweep, undisturbed):
    victim.worker().kill()
    eventually(lambda: is_gone(sweep.children[0]))
    if victim.is_cluster:
        victim.celery = victim.launch("rnought-worker")
    sweep.assert_ends_as(undisturbed)
    eventually(lambda: victim.logged(job_id=sweep.id, chore="leases", level="warning"))


def test_a_sweep_survives_sigkill_of_the_gateway(victim, sweep, undisturbed):
    family = victim.gateway.process.children(recursive=True)
    victim.gateway.process.kill()
    eventually(lambda: all(map(is_gone, family)))
    victim.start_gateway()
    sweep.assert_ends_as(undisturbed)


def test_a_sweep_waits_while_there_is_no_space_for_its_parts(victim, sweep, undisturbed):
    with out_of_space(victim):
        progress = sweep.job["progress"]
        sweep.release()
        time.sleep(LEASE + 0.5)
        assert (sweep.job["status"], sweep.job["progress"]) == ("running", progress)
    sweep.assert_ends_as(undisturbed)


@pytest.mark.parametrize("progress", [0.3, 0.85, 0.94, 1])  # combining starts at 16/17
def test_a_cancel_that_races_completion_has_one_winner(victim, undisturbed, progress):
    ended = victim.metric("jobs_ended_total")
    job_id = victim.submit(SAMPLED)
    eventually(lambda: victim.read(job_id)["progress"] >= progress, pause=0)
    answer = victim.client.post(f"/v1/jobs/{job_id}/cancel")
    job = victim.read(job_id)
    assert (
        fingerprint(victim, job) == {200: ("cancelled", None), 409: undisturbed}[answer.status_code]
    )
    victim.run(SAMPLED)  # the one slot is done with the sweep
    assert (victim.read(job_id), victim.metric("jobs_ended_total")) == (job, ended + 2)


def test_a_sweep_that_always_crashes_fails_and_the_next_goes_on(victim, sweep, undisturbed):
    # A new process takes seconds to start, so each is killed with the same step in hand.
    child = sweep.children[0]
    for attempt in (1, 2, 3):
        child.kill()
        eventually(lambda n=attempt: victim.logged(job_id=sweep.id, attempt=n, level="warning"))
        (child,) = victim.compute_processes()
        child.suspend()
        eventually(lambda: victim.metric("steps", status="running") or sweep.job["finished_at"])
    child.resume()
    error = victim.wait(sweep.id)["error"]
    assert (error["code"], "signal 9" in error["message"]) == ("compute_crashed", True)
    assert victim.metric("job_failures_total", kind="sweep", code="compute_crashed") == 1
    assert fingerprint(victim, victim.run(SAMPLED)) == undisturbed


@only_on_a_cluster
@pytest.mark.parametrize("fault", ["frozen", "down"])
def test_sweeps_are_accepted_and_done_without_redis(victim, sweep, undisturbed, fault):
    with frozen(victim.redis.process) if fault == "frozen" else victim.redis.down():
        second = victim.submit(SAMPLED)
        sweep.release()
        assert fingerprint(victim, victim.wait(second)) == undisturbed
        sweep.assert_ends_as(undisturbed, sweeps=2)


@only_on_a_cluster
def test_sweeps_survive_an_empty_restart_of_redis_and_messages_flow_again(
    victim, sweep, undisturbed
):
    second = victim.submit(SAMPLED)
    with victim.redis.down():
        pass
    sweep.release()
    assert fingerprint(victim, victim.wait(second)) == undisturbed
    sweep.assert_ends_as(undisturbed, sweeps=2)

    with Redis.from_url(victim.redis.connection_url) as redis:
        eventually(lambda: victim.run(SAMPLED) and "cmdstat_lpush" in redis.info("commandstats"))
        eventually(lambda: redis.llen("rnought") == 0)


@only_on_a_cluster
def test_a_sweep_survives_a_crash_and_restart_of_postgres(victim, sweep, undisturbed):
    with victim.postgres.down():
        sweep.release()
        answer = victim.client.get(f"/v1/jobs/{sweep.id}")
        assert (answer.status_code, answer.headers["Retry-After"]) == (503, "2")
        time.sleep(LEASE)
    sweep.assert_ends_as(undisturbed)
