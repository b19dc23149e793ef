"""The parts of an HTTP request that several routes read."""

import re
from typing import Annotated

from fastapi import Depends, Header, HTTPException, Query, Request

from rnought.errors import Fault, InputError, shorten, suggestion
from rnought.model.limits import DOCUMENT_BYTES

# Up to this size a body is read, and `read_data` names the limit that it breaks.
BODY_BYTES = 8 * DOCUMENT_BYTES
LONGEST_WAIT = 60

_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)"?\s*(?:$|[,;])', re.IGNORECASE)


async def _body(request: Request) -> bytes:
    message = f"the body is larger than the limit of {DOCUMENT_BYTES:,} bytes"
    if int(request.headers.get("content-length", 0)) > BODY_BYTES:
        raise HTTPException(413, message)
    body = bytearray()
    async for block in request.stream():
        body += block
        if len(body) > BODY_BYTES:
            raise HTTPException(413, message)
    return bytes(body)


async def _wait(
    prefer: Annotated[
        list[str] | None,
        Header(description=f"`wait=N`: wait up to N seconds, {LONGEST_WAIT} at most, for the end."),
    ] = None,
) -> float:
    # RFC 7240: a preference that the server does not understand is ignored.
    found = _WAIT.search(",".join(prefer or []))
    return min(float(found[1]), LONGEST_WAIT) if found else 0


async def refuse_unknown_parameters(request: Request) -> None:
    """A misspelt query parameter is an error, not a filter that silently does nothing."""
    known = [parameter.alias for parameter in request.scope["route"].dependant.query_params]
    for name in request.query_params:
        if name not in known:
            message = f"unknown query parameter '{shorten(name)}'{suggestion(name, known)}"
            raise InputError(Fault("unknown_parameter", message, (name,)))


Body = Annotated[bytes, Depends(_body)]
Wait = Annotated[float, Depends(_wait)]
Cursor = Annotated[str | None, Query(description="The `next_cursor` of the page before.")]
PageSize = Annotated[int, Query(ge=1, le=200, description="The most items on the page.")]
