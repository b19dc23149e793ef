"""HTTP calls that are tried again where that is safe, and problems as exceptions."""

import random
from collections.abc import Iterator, Mapping
from itertools import count
from time import sleep
from typing import Any
from urllib.parse import quote

import httpx

from rnought.errors import Fault, InputError, Place, RnoughtError, ServiceError, located, shorten

_PASSING = {429, 502, 503, 504}
_FIRST_PAUSE = 0.25
_LONGEST_PAUSE = 60.0


class Connection:
    """Every call that goes through here must have the same effect when it arrives twice."""

    def __init__(self, http: httpx.Client, retries: int) -> None:
        self.http = http
        self._retries = retries

    def send(self, method: str, path: str, **options: Any) -> httpx.Response:
        """The answer, if it is a success. `options` are those of httpx."""
        for attempt in count():
            is_last, asked = attempt >= self._retries, 0.0
            try:
                response = self.http.request(method, path, **options)
            except httpx.RequestError as error:
                if is_last or not isinstance(error, httpx.TransportError):
                    message = f"no answer from {self.http.base_url}: {error}"
                    raise ServiceError("unreachable", message) from error
            else:
                was_deleted = attempt and method == "DELETE" and response.status_code == 404
                if response.is_success or was_deleted:
                    break
                asked = _retry_after(response)
                is_for_good = response.status_code == 429 and not asked
                if is_last or is_for_good or response.status_code not in _PASSING:
                    raise _error(response)
            backoff = _FIRST_PAUSE * 2 ** min(attempt, 8) * random.uniform(0.5, 1)
            sleep(min(max(asked, backoff), _LONGEST_PAUSE))
        return response

    def json(self, method: str, path: str, **options: Any) -> Any:
        """The answer as data."""
        response = self.send(method, path, **options)
        try:
            return response.json()
        except ValueError:
            raise _foreign(response) from None

    def document(self, model: str) -> Any:
        """That of a model in the catalogue or the store."""
        return self.json("GET", address("models", model), params={"format": "document"})

    def items(self, path: str, **filters: object) -> Iterator[Any]:
        """All items of a list, fetched a page at a time."""
        cursor = None
        while True:
            page = self.json("GET", path, params=given(filters | {"cursor": cursor}))
            yield from page["items"]
            if (cursor := page["next_cursor"]) is None:
                return


def address(*parts: str) -> str:
    """The path under `/v1`, in which each part stays one segment whatever it holds."""
    return "/v1/" + "/".join(quote(each, safe="").replace(".", "%2E") or "%00" for each in parts)


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are not None, which httpx would send as empty text."""
    return {name: value for name, value in values.items() if value is not None}


def _retry_after(response: httpx.Response) -> float:
    text = response.headers.get("Retry-After", "")
    return float(text) if text.isdecimal() else 0.0


def _error(response: httpx.Response) -> RnoughtError:
    try:
        problem = response.json()
        if response.status_code == 422:
            return InputError(*map(_fault, problem["errors"]))
        return ServiceError(problem["code"], problem["detail"], response.status_code)
    except (ValueError, LookupError, TypeError):
        return _foreign(response)


def _foreign(response: httpx.Response) -> ServiceError:
    """An answer from a proxy, or from some other server."""
    said = shorten(" ".join(response.text.split()))
    message = f"{response.url} answered {response.status_code}, and not as rnought does: {said}"
    return ServiceError("unexpected_answer", message, response.status_code)


def _fault(error: Mapping[str, str]) -> Fault:
    keys = error["pointer"].split("/")[1:]
    place: Place = tuple(key.replace("~1", "/").replace("~0", "~") for key in keys)
    return Fault(error["code"], error["detail"].removeprefix(located(place, "")), place)
