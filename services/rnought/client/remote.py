"""What the client's jobs and schedules share."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, PrivateAttr

from rnought.client.connection import Connection


class Remote(BaseModel):
    """A copy of something that the service holds, and the way to it."""

    _connection: Connection = PrivateAttr()

    @classmethod
    def _of(cls, connection: Connection, data: Mapping[str, Any]) -> Self:
        found = cls.model_validate(data)
        found._connection = connection
        return found

    def _become(self, data: Mapping[str, Any]) -> Self:
        """Take the fields of a later answer. One that it lacks, such as a new secret, is kept."""
        later = self.model_validate(data)
        for name in later.model_fields_set:
            setattr(self, name, getattr(later, name))
        return self

    def __str__(self) -> str:
        return repr(self)
