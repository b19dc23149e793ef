"""A database as the first migration made it, with rows as that version wrote them."""

import json
import math
from io import BytesIO
from pathlib import Path

import polars as pl
import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData

from rnought_worker.housekeeping import recover_expired
from tests.local import DECAY
from tests.service.gateway import code, in_process

MODEL_ID = "f" * 24
REQUEST = {"kind": "simulation", "model": MODEL_ID, "time": {"end": 1}}
RESULT = {"warnings": [], "provenance": {"version": "0.1.0", "model_hash": "abc"}}
ERROR = {"code": "time_limit", "message": "too slow"}
COLUMNS = {"t": [0.0, 1.0], "X": [100.0, 90.5]}
STATUSES = ["succeeded", "failed", "cancelled", "running", "queued"]
IDS = {status: str(index) * 24 for index, status in enumerate(STATUSES)}


def write_first_version(database):
    with database.writing() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(Path(__file__).parents[2] / "migrations"))
        command.upgrade(config, "0001")
        metadata = MetaData()
        metadata.reflect(connection)
        assert "owner" not in metadata.tables["jobs"].c

        def insert(table, **row):
            as_text = {
                k: json.dumps(v) if isinstance(v, dict | list) else v for k, v in row.items()
            }
            return connection.execute(metadata.tables[table].insert(), as_text).inserted_primary_key

        insert("models", id=MODEL_ID, created_at=0, document=DECAY)
        ends = {
            "succeeded": {
                "result": RESULT,
                "tables": [{"name": "trajectory", "rows": 2, "columns": list(COLUMNS)}],
            },
            "failed": {"error": ERROR},
            "cancelled": {},
        }
        job = {"kind": "simulation", "parts": 1, "parts_done": 0, "created_at": 86_400}
        job |= {"request": REQUEST, "request_digest": "digest", "model": DECAY}
        numbers = {}
        for status, job_id in IDS.items():
            end = ends[status] | {"finished_at": 86_401} if status in ends else {}
            row = job | end | {"id": job_id, "status": status, "idempotency_key": status}
            (numbers[status],) = insert("jobs", **row)
        step = {"step": 0, "turn": 0, "queued_at": 86_400}
        insert("steps", job=numbers["queued"], status="queued", attempts=0, **step)
        lease = {"attempts": 1, "lease": "of a worker long gone", "lease_ends_at": 86_415}
        insert("steps", job=numbers["running"], status="running", **lease, **step)
        pl.DataFrame(COLUMNS).write_parquet(file := BytesIO())
        chunk = {"name": "trajectory", "step": 0, "piece": 0, "row_count": 2}
        insert("chunks", job=numbers["succeeded"], parquet=file.getvalue(), **chunk)


def test_every_job_of_the_first_version_reads_back_and_the_unfinished_run(request, mode):
    with in_process(request, mode, prepare=write_first_version) as gateway:

        def read(status):
            return gateway.client.get(f"/v1/jobs/{IDS[status]}").raise_for_status().json()

        assert gateway.listed("/v1/jobs") == [*reversed(IDS.values())]
        for status in STATUSES:
            kept = [read(status)[field] for field in ("status", "request", "created_at")]
            assert kept == [status, REQUEST, "1970-01-02T00:00:00Z"]
        result = read("succeeded")["result"]
        assert (result.pop("tables")["trajectory"]["columns"], result) == (COLUMNS, RESULT)
        assert read("failed")["error"] == ERROR
        taken = gateway.client.post("/v1/jobs", json=REQUEST, headers={"Idempotency-Key": "failed"})
        assert code(taken) == (409, "idempotency_conflict")

        gateway.create("jobs", REQUEST)  # the stored model is still there
        assert recover_expired(gateway.database, attempts=3) == {IDS["running"]}
        gateway.work()
        for status in ("running", "queued"):
            columns = read(status)["result"]["tables"]["trajectory"]["columns"]
            assert columns["X"] == pytest.approx([100, 100 * math.exp(-0.1)])
