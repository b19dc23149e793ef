"""Live services. A test that takes `service` runs once embedded and once on a cluster."""

import pytest

from tests.service.deployment import running
from tests.service.faults import disposable
from tests.service.servers import throwaway_postgres, throwaway_redis

MODES = [
    pytest.param(mode, marks=pytest.mark.xdist_group(mode)) for mode in ("embedded", "cluster")
]


@pytest.fixture(scope="session")
def postgres():
    with throwaway_postgres() as server:
        yield server


@pytest.fixture(scope="session")
def embedded(tmp_path_factory):
    with running(tmp_path_factory.mktemp("embedded")) as deployment:
        yield deployment


@pytest.fixture(scope="session")
def cluster(tmp_path_factory, postgres):
    with throwaway_redis() as redis:
        settings = {"database_url": postgres.new_database(), "broker_url": redis.connection_url}
        with running(tmp_path_factory.mktemp("cluster"), **settings) as deployment:
            yield deployment


@pytest.fixture(params=MODES)
def mode(request):
    return request.param


@pytest.fixture
def service(request, mode):
    """A service with two compute processes that all tests share, and that must be left running."""
    return request.getfixturevalue(mode)


@pytest.fixture
def backing(request, mode):
    """The settings of each mode, with an empty database and a broker of the test's own."""
    if mode == "embedded":
        yield {}
        return
    database_url = request.getfixturevalue("postgres").new_database()
    with throwaway_redis() as redis:
        yield {"database_url": database_url, "broker_url": redis.connection_url}


@pytest.fixture(scope="module", params=MODES)
def deploy(request, tmp_path_factory):
    """Makes services of each mode that may be harmed, from settings. They are not yet started."""
    postgres = request.getfixturevalue("postgres") if request.param == "cluster" else None
    return lambda **settings: disposable(tmp_path_factory.mktemp("own"), postgres, **settings)
