from concurrent.futures import ThreadPoolExecutor

from rnought.store import chunks, jobs, models, steps
from rnought.store.records import Chunk, Failure, JobOutput, NewJob, PartOutput, Status
from rnought_worker.housekeeping import recover_expired

LONG, OVER = 600, -1  # the lengths of leases, in seconds
CRASH = Failure("compute_crashed", "it crashed")


def add(database, job_id="a", parts=1, key=None, request=None):
    return jobs.add(database, NewJob(job_id, "sweep", parts, request or {}, "digest", {}, key))


def output(content=b"rows"):
    return PartOutput({}, (Chunk("runs", 0, 1, content),))


def stored(database, job):
    return [chunks.read(database, each) for each in chunks.addresses(database, job).get("runs", [])]


def test_json_keeps_its_order_and_any_text(database):
    document = {"zeta": 1, "S": 2, "a": "β \x00 \ud800 '); DROP TABLE jobs; --"}
    models.add(database, "m", document)
    add(database, request=document)
    assert list(models.find(database, "m").items()) == list(document.items())
    assert list(jobs.find(database, "a").request.items()) == list(document.items())


def test_a_job_is_queued_then_running_then_succeeded(database):
    add(database)
    assert jobs.find(database, "a").status is Status.QUEUED
    part = steps.claim(database, LONG)
    assert jobs.find(database, "a").status is Status.RUNNING
    assert steps.finish_part(database, part, output())
    assert jobs.find(database, "a").progress == 0.5
    assert steps.finish_job(database, steps.claim(database, LONG), JobOutput({"answer": 42}))
    job = jobs.find(database, "a")
    assert (job.status, job.progress, job.result) == (Status.SUCCEEDED, 1, {"answer": 42})
    assert job.created_at <= job.started_at <= job.finished_at


def test_racing_workers_do_each_step_once(database):
    add(database, parts=60)

    def work(_):
        done = []
        while lease := steps.claim(database, LONG):
            done.append(lease.step)
            if lease.step < 60:
                assert steps.finish_part(database, lease, PartOutput({"part": lease.step}))
        return done

    with ThreadPoolExecutor(4) as threads:
        done = [step for each in threads.map(work, range(4)) for step in each]
    assert sorted(done) == list(range(61))
    number = jobs.find(database, "a").number
    assert steps.notes(database, number) == [{"part": part} for part in range(60)]


def test_a_small_job_passes_a_large_one(database):
    add(database, "large", parts=50)
    steps.finish_part(database, steps.claim(database, LONG), output())
    add(database, "small")
    part = steps.claim(database, LONG)
    steps.finish_part(database, part, output())
    assert [part.job_id, steps.claim(database, LONG).job_id] == ["small", "small"]


def test_the_spare_process_gets_only_small_jobs_that_have_waited(database):
    add(database, "large", parts=9)
    add(database, "small", parts=8)
    assert steps.claim_small(database, LONG, parts=8, age=LONG) is None
    assert steps.claim_small(database, LONG, parts=8, age=OVER).job_id == "small"


def test_a_worker_that_lost_its_lease_stores_nothing(database):
    add(database)
    first = steps.claim(database, OVER)
    assert recover_expired(database, attempts=3) == {"a"}
    second = steps.claim(database, LONG)
    assert not steps.renew(database, first, LONG)
    assert not steps.finish_part(database, first, output(b"late"))
    assert not steps.give_up(database, first, CRASH, attempts=1)
    assert jobs.find(database, "a").progress == 0
    assert steps.finish_part(database, second, output(b"kept"))
    assert not steps.finish_part(database, second, output(b"twice"))
    assert stored(database, second.job) == [b"kept"]


def test_combining_is_leased_and_retried_like_a_part(database):
    add(database)
    steps.finish_part(database, steps.claim(database, LONG), output())
    first = steps.claim(database, OVER)
    recover_expired(database, attempts=3)
    second = steps.claim(database, LONG)
    assert (second.step, second.attempt) == (1, 2)
    assert not steps.finish_job(database, first, JobOutput({"by": "first"}))
    assert steps.finish_job(database, second, JobOutput({"by": "second"}))
    assert jobs.find(database, "a").result == {"by": "second"}


def test_a_lease_renewed_at_the_last_moment_is_left_alone(database):
    add(database)
    steps.claim(database, OVER)
    (lease,) = steps.expired(database)
    assert steps.renew(database, lease, LONG)
    assert not steps.give_up(database, lease, CRASH, attempts=3, if_expired=True)
    assert steps.claim(database, LONG) is None


def test_a_step_that_keeps_losing_its_worker_fails_the_job(database):
    add(database)
    for _ in range(3):
        assert jobs.find(database, "a").error is None
        steps.claim(database, OVER)
        recover_expired(database, attempts=3)
    job = jobs.find(database, "a")
    assert (job.status, job.error.code) == (Status.FAILED, "worker_lost")
    assert steps.claim(database, LONG) is None


def test_a_step_handed_back_uses_up_no_attempt(database):
    add(database)
    steps.hand_back(database, steps.claim(database, LONG))
    assert steps.claim(database, LONG).attempt == 1


def test_cancelling_voids_leases_and_drops_the_parts(database):
    add(database, parts=3)
    steps.finish_part(database, steps.claim(database, LONG), output())
    lease = steps.claim(database, LONG)
    jobs.cancel(database, "a")
    assert not steps.finish_part(database, lease, output())
    assert steps.claim(database, LONG) is None
    assert stored(database, lease.job) == []


def test_a_cancel_that_races_completion_leaves_one_outcome(database):
    with ThreadPoolExecutor(2) as threads:
        for job_id in "abcdefghij":
            add(database, job_id)
            steps.finish_part(database, steps.claim(database, LONG), output())
            lease = steps.claim(database, LONG)
            finishing = threads.submit(steps.finish_job, database, lease, JobOutput({}))
            threads.submit(jobs.cancel, database, job_id).result()
            won = finishing.result()
            outcome = (jobs.find(database, job_id).status, stored(database, lease.job))
            assert outcome == ((Status.SUCCEEDED, [b"rows"]) if won else (Status.CANCELLED, []))


def test_deleting_a_job_deletes_its_steps_and_chunks(database):
    add(database, parts=2)
    lease = steps.claim(database, LONG)
    steps.finish_part(database, lease, output())
    assert jobs.remove(database, "a")
    assert steps.claim(database, LONG) is None
    assert stored(database, lease.job) == []


def test_an_idempotency_key_belongs_to_one_job(database):
    assert [add(database, name, key="nightly") for name in "ab"] == [True, False]
    assert [add(database, name) for name in "cd"] == [True, True]
    assert jobs.find_by_key(database, "nightly") == ("a", "digest")
