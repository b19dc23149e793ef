"""The catalogue and stored models."""

from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query, Response
from fastapi.responses import JSONResponse

from rnought.errors import InputError
from rnought.jobs import stored_models
from rnought.model.document import ModelDocument
from rnought_api.access.keys import CurrentCaller
from rnought_api.inputs import Body, Cursor, PageSize
from rnought_api.model_views import ModelDetail, ModelPage, ModelSummary, Validation
from rnought_api.openapi import MODEL_BODY
from rnought_api.service import CurrentService

router = APIRouter(prefix="/v1/models", tags=["models"])


@router.get("")
def list_models(
    service: CurrentService, caller: CurrentCaller, cursor: Cursor = None, limit: PageSize = 100
) -> ModelPage:
    """The catalogue, and then the stored models."""
    documents, next_cursor = stored_models.list_models(
        service.database, caller.owner, cursor, limit
    )
    items = [ModelSummary.of(model_id, document) for model_id, document in documents.items()]
    return ModelPage(items=items, next_cursor=next_cursor)


@router.post("", status_code=201, openapi_extra=MODEL_BODY)
async def store_model(
    service: CurrentService, caller: CurrentCaller, body: Body, response: Response
) -> ModelDetail:
    """Store a model. It never changes, and the same document always gets the same id."""

    def store(data: object) -> ModelDetail:
        return ModelDetail.of(*stored_models.store_model(service.database, data, caller.owner))

    model = await service.with_data(body, store)
    response.headers["Location"] = f"/v1/models/{model.id}"
    return model


@router.post("/validate", openapi_extra=MODEL_BODY)
async def validate_model(service: CurrentService, body: Body) -> Validation:
    """Check a model and store nothing. The status is 200 whether or not it is valid."""
    try:
        return await service.with_data(body, Validation.of)
    except InputError as error:
        return Validation.refusing(error)


@router.get("/{id}", response_model=ModelDetail | ModelDocument)
def read_model(
    service: CurrentService,
    caller: CurrentCaller,
    id: Annotated[str, Path(description="A catalogue name or a stored id.", examples=["sir"])],
    format: Annotated[
        Literal["json", "document"],
        Query(description="`document` gives the bare document, to be edited and posted."),
    ] = "json",
) -> ModelDetail | Response:
    """One model."""
    model = stored_models.read_model(service.database, id, caller.owner)
    if format == "document":
        return JSONResponse(model.document.to_data())
    return ModelDetail.of(id, model)
