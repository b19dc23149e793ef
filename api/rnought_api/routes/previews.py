"""Reading a model while it is being written."""

import re

from fastapi import APIRouter

from rnought.errors import InputError
from rnought.jobs.registry import resolve_model
from rnought.jobs.stored_models import find_stored
from rnought.model.building import load_document
from rnought.model.drafts import Draft, draft_model
from rnought.model.overrides import override
from rnought.model.schema import validate
from rnought_api.access.keys import CurrentCaller
from rnought_api.inputs import Body, read_body
from rnought_api.marks import Marker
from rnought_api.preview_views import Preview, PreviewRequest
from rnought_api.service import CurrentService

router = APIRouter(prefix="/v1/models", tags=["models"])

_DOCUMENT = re.compile(
    r"""^[ \t{]*["']?(?:name|compartments|parameters|flows|equations)["']? *:(?!=)|\A\s*\{\s*\"""",
    re.MULTILINE,
)
_BODY = {
    "schema": PreviewRequest.model_json_schema(),
    "examples": {"equations": {"value": {"text": "dS/dt = −βSI\ndI/dt = βSI − γI"}}},
}


@router.post(
    "/preview",
    openapi_extra={"requestBody": {"required": True, "content": {"application/json": _BODY}}},
)
async def preview_model(service: CurrentService, caller: CurrentCaller, body: Body) -> Preview:
    """Typeset a model and list its names; those that bare equations give no value get placeholders.

    Nothing is stored. The status is 200 whether or not the model is valid.
    """

    def read(asked: PreviewRequest, is_document: bool) -> Draft:
        if isinstance(asked.model, str):
            database, owner = service.database, caller.owner
            return Draft(resolve_model(asked.model, lambda id: find_stored(database, id, owner)))
        if asked.text is None:
            return Draft(load_document(asked.model))
        if is_document:
            return Draft(load_document(read_body(asked.text.encode())))
        return draft_model(asked.text)

    def preview(data: object) -> Preview:
        asked = validate(PreviewRequest, data)
        is_document = asked.text is None or bool(_DOCUMENT.search(asked.text))
        marker = Marker(asked.text or "", is_document)
        try:
            draft = read(asked, is_document)
            return Preview.of(draft, override(draft.model, scenario=asked.scenario), marker)
        except InputError as error:
            return Preview(valid=False, errors=[marker.of_fault(each) for each in error.faults])

    return await service.with_data(body, preview)
