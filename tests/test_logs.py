import json
import logging
import subprocess
import sys

import pytest

from rnought import logs
from rnought.settings import Settings
from tests.service.deployment import PATIENCE, environment

SETTINGS = Settings(
    database_url="postgresql://ada:open%20sesame@db.invalid/epidemics",
    broker_url="redis://:correct-horse@broker.invalid/0",
)
CONFIGURE = """
import logging, threading, warnings
from rnought import logs
from rnought.settings import read_settings
logs.configure(read_settings())
"""


def line(message, error=None):
    record = logging.LogRecord("rnought.test", logging.INFO, "", 0, message, (), error)
    text = logs.JsonLines(SETTINGS).format(record)
    assert "\n" not in text
    return json.loads(text)


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("no postgresql://bob:p@ss@db/x here", "no postgresql://bob:***@db/x here"),
        ("redis://:pw@broker:6379/0", "redis://:***@broker:6379/0"),
        (
            "POST https://hooks.invalid/in?token=abc&b=2 failed",
            "POST https://hooks.invalid/in?*** failed",
        ),
        ("host=db password='a b' user=ada", "host=db password=*** user=ada"),
        ("Authorization: Bearer abc.def", "Authorization: Bearer ***"),
        ("/v1/jobs/rn_0a1b2c_9f8e7d", "/v1/jobs/rn_0a1b2c_***"),
        ("signed with whsec_MfKQ9r8G+/==", "signed with whsec_***"),
        ("bad token open sesame, open%20sesame or correct-horse", "bad token ***, *** or ***"),
        (
            "is the server running on http://db:5432/a?",
            "is the server running on http://db:5432/a?",
        ),
    ],
)
def test_secrets_are_hidden_in_messages_fields_and_tracebacks(message, shown):
    with logs.about(path=message):
        found = line(message, (ValueError, ValueError(message), None))
    assert (found["message"], found["path"]) == (shown, shown)
    assert found["exception"] == f"ValueError: {shown}"


def test_fields_last_as_long_as_their_block():
    with logs.about(request_id="r"):
        with logs.about(job_id="j"):
            assert line("two\nlines").items() >= {"request_id": "r", "job_id": "j"}.items()
        assert "job_id" not in line("")
    assert "request_id" not in line("")


def test_warnings_and_uncaught_errors_are_json_and_libraries_keep_quiet():
    script = """
logging.getLogger("httpx").info("a URL")
logging.getLogger("rnought_worker.slots").debug("a detail")
warnings.warn("a warning")
thread = threading.Thread(target=lambda: 1 / 0)
thread.start()
thread.join()
raise KeyError("the end")
"""
    command = [sys.executable, "-c", CONFIGURE + script]
    done = subprocess.run(command, env=environment(log_level="debug"), capture_output=True)
    lines = [json.loads(each) for each in done.stderr.splitlines()]
    assert [each["level"] for each in lines] == ["debug", "warning", "critical", "critical"]
    assert lines[-1]["exception"].endswith("KeyError: 'the end'")


def test_a_log_that_nobody_reads_does_not_stop_the_process():
    script = "for _ in range(12_000): logging.getLogger('rnought').error('more than a pipe holds')"
    command = [sys.executable, "-c", CONFIGURE + script]
    with subprocess.Popen(command, env=environment(), stderr=subprocess.PIPE) as process:
        assert process.wait(PATIENCE) == 0
