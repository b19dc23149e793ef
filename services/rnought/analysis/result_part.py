"""The base of every part of an analysis's result."""

from pydantic import BaseModel, ConfigDict


class ResultPart(BaseModel):
    """Immutable, and documented in OpenAPI by the docstrings of its fields."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)
