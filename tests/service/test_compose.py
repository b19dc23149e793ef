"""The compose file without Docker: its commands and variables, with local servers as its hosts."""

import re
import subprocess
from pathlib import Path

import pytest
from ruamel.yaml import YAML
from sqlalchemy import make_url

from tests.service.deployment import SCRIPTS, Deployment
from tests.service.examples import sweep
from tests.service.servers import throwaway_redis

ROOT = Path(__file__).parents[2]
WITH_DEFAULTS = re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", (ROOT / "docker-compose.yml").read_text())
SERVICES = YAML(typ="safe").load(WITH_DEFAULTS)["services"]


def test_only_the_api_is_published_and_only_on_loopback():
    ports = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert ports == {"api": [f"127.0.0.1:8000:{SERVICES['api']['command'][-1]}"]}
    assert "--allow-keyless" in SERVICES["api"]["command"]


@pytest.mark.xdist_group("cluster")
def test_the_commands_and_variables_of_the_compose_file_run_a_sweep(tmp_path, postgres):
    api, worker, account = SERVICES["api"], SERVICES["worker"], SERVICES["postgres"]["environment"]
    assert api["environment"] == worker["environment"]
    settings = {
        name.removeprefix("RNOUGHT_").lower(): value for name, value in api["environment"].items()
    }
    user, name = account["POSTGRES_USER"], account["POSTGRES_DB"]
    postgres.execute(f"CREATE ROLE {user} LOGIN")
    postgres.execute(f"CREATE DATABASE {name} OWNER {user}")
    # The local server trusts whoever connects, so it would not notice a wrong password.
    assert make_url(settings["database_url"]).password == account["POSTGRES_PASSWORD"]
    socket_folder = postgres.folder
    assert "@postgres:5432/" in settings["database_url"]
    settings["database_url"] = (
        settings["database_url"].replace("postgres:5432", "") + f"?host={socket_folder}"
    )

    with throwaway_redis() as redis:
        assert "//redis:6379/" in settings["broker_url"]
        address = f"{redis.host}:{redis.port}"
        settings["broker_url"] = settings["broker_url"].replace("redis:6379", address)
        service = Deployment(tmp_path, **settings | {"workers": 1})
        try:
            service.launch(*worker["command"])
            local = {"0.0.0.0": "127.0.0.1", "8000": "0"}
            service.start_gateway([local.get(word, word) for word in api["command"]])
            _, program, *check = api["healthcheck"]["test"]
            check = [word.replace("http://127.0.0.1:8000", service.url) for word in check]
            assert any(service.url in word for word in check)
            subprocess.run([SCRIPTS / program, *check], check=True)
            assert service.run(sweep(10))["result"]["tables"]["runs"]["rows"] == 10
        finally:
            service.stop()
