"""The index and the health checks."""

from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel

from rnought.jobs.kind import VERSION
from rnought.jobs.registry import KINDS
from rnought_api.service import CurrentService

router = APIRouter(tags=["operations"])


class Index(BaseModel):
    """What this service is, and where to go from here."""

    name: str = "rnought"
    version: str = VERSION
    kinds: list[str] = list(KINDS)
    docs: str = "/docs"
    openapi: str = "/openapi.json"
    models: str = "/v1/models"
    jobs: str = "/v1/jobs"
    schedules: str = "/v1/schedules"


class Health(BaseModel):
    """The answer of a check that passed."""

    status: Literal["ok"] = "ok"


@router.get("/")
async def index() -> Index:
    """The version, the kinds of job and the main addresses."""
    return Index()


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def check_alive() -> Health:
    """Whether the process answers."""
    return Health()


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz")
def check_ready(service: CurrentService) -> Health:
    """Whether jobs can be accepted. That takes the database, but neither broker nor worker."""
    service.database.ping()
    return Health()
