"""Keys, schedules and webhooks together, through the real commands and across a restart."""

import json
import subprocess
from datetime import datetime
from itertools import pairwise

from standardwebhooks import Webhook

from tests.service.deployment import SCRIPTS, environment, eventually, running
from tests.service.examples import SIMULATION
from tests.service.receivers import SECRET, receiving, reply


def keys(service, *arguments):
    command = [SCRIPTS / "rnought", "keys", *arguments]
    return subprocess.check_output(command, env=environment(**service.settings), text=True).strip()


def test_a_keys_schedule_and_its_webhooks_go_on_after_a_restart(tmp_path, backing):
    settings = {"webhook_networks": "127.0.0.1", "webhook_retry_seconds": "1," * 100, "workers": 1}
    settings |= {
        "webhook_seconds": 2,
        "lease_seconds": 4,
    }  # a post cut short by the stop waits these
    with receiving(reply(503)) as receiver, running(tmp_path, **settings, **backing) as service:
        key = keys(service, "create", "nightly")
        assert service.client.get("/v1/jobs").status_code == 401
        service.client.headers["Authorization"] = f"Bearer {key}"
        request = SIMULATION | {"webhook": {"url": receiver.url, "secret": SECRET}}
        body = {"cron": "*/2 * * * * *", "timezone": "Asia/Tokyo", "request": request}
        url = service.client.post("/v1/schedules", json=body).headers["Location"]
        eventually(lambda: receiver.posts)
        service.stop()

        refused = list(receiver.posts)
        receiver.replies = [reply(204)]
        service.start()
        service.client.headers["Authorization"] = f"Bearer {key}"
        before = len(service.client.get(url).json()["jobs"])
        eventually(lambda: len(service.client.get(url).json()["jobs"]) > before, 0.1)
        jobs = service.client.post(f"{url}/pause").json()["jobs"]
        times = [datetime.fromisoformat(job["due_at"]) for job in jobs]
        assert all(later > earlier for later, earlier in pairwise(times))

        def log(job):
            return service.client.get(f"/v1/jobs/{job['id']}/deliveries").json()

        eventually(lambda: all(log(job)["status"] == "delivered" for job in jobs), 0.1)
        messages = [Webhook(SECRET).verify(post.body, post.headers) for post in receiver.posts]
        assert {each["type"] for each in messages} == {"job.succeeded"}
        assert messages[0] in messages[len(refused) :]

        keys(service, "revoke", "nightly")
        assert service.client.get(url).status_code == 401
        (listed,) = json.loads(keys(service, "list", "--json"))
        assert (listed["name"], bool(listed["revoked_at"])) == ("nightly", True)
    shown = "".join(command.output for command in service.commands) + json.dumps(listed)
    assert [each for each in (key[-64:], SECRET[-32:]) if each in shown] == []
