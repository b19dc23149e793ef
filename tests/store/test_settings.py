import os

import pytest

from rnought.settings import SettingsError, read_settings


@pytest.fixture
def settings_from(monkeypatch):
    def read(**variables):
        for name in [name for name in os.environ if name.startswith("RNOUGHT_")]:
            monkeypatch.delenv(name)
        for name, value in variables.items():
            monkeypatch.setenv(f"RNOUGHT_{name}", value)
        return read_settings()

    return read


def test_the_embedded_database_is_in_the_data_folder(settings_from, tmp_path):
    folder = tmp_path / "what? 100% #1"
    settings = settings_from(DATA_DIR=str(folder), DATABASE_URL="", BROKER_URL="")
    assert settings.database.database == str(folder / "rnought.sqlite")


@pytest.mark.parametrize("scheme", ["postgres", "postgresql", "postgresql+psycopg"])
def test_a_plain_postgres_url_gets_the_installed_driver(settings_from, scheme):
    url = settings_from(DATABASE_URL=f"{scheme}://ada:hunter2@db/epidemics").database
    assert (url.drivername, url.password) == ("postgresql+psycopg", "hunter2")


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"BROKER_URL": "redis://:hunter2@broker"}, "RNOUGHT_DATABASE_URL must name the Postgres"),
        ({"BROKER_URL": "amqp://ada:hunter2@broker"}, "RNOUGHT_BROKER_URL should start with redis"),
        ({"DATABASE_URL": "mysql://ada:hunter2@db"}, "RNOUGHT_DATABASE_URL should start with"),
        ({"DATABASE_URL": "sqlite://"}, "a file's path"),
        ({"DATABASE_URL": "hunter2"}, "RNOUGHT_DATABASE_URL should look like"),
        ({"WORKERS": "0"}, "RNOUGHT_WORKERS should be greater than or equal to 1"),
        ({"WEBHOOK_NETWORKS": "10.0.0.0/8,hunter2"}, "RNOUGHT_WEBHOOK_NETWORKS should list"),
        ({"ALLOWED_HOSTS": "https://hunter2"}, "RNOUGHT_ALLOWED_HOSTS should list host names"),
        ({"WORKERS": "many"}, "RNOUGHT_WORKERS should be a valid integer"),
    ],
)
def test_a_bad_setting_is_named_but_not_shown(settings_from, variables, message):
    with pytest.raises(SettingsError, match=message) as refusal:
        settings_from(**variables)
    assert "hunter2" not in str(refusal.value)
