"""Strict pydantic models, and their errors as faults that name the field."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, Tag, ValidationError
from pydantic_core import ErrorDetails

from rnought.errors import Fault, InputError, shorten, suggestion

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Count = Annotated[int, Field(strict=True, ge=1)]

_MOST_FAULTS = 20
_FORM = "form:"


class Strict(BaseModel):
    """Input: immutable, and unknown fields are errors."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, serialize_by_alias=True, use_attribute_docstrings=True
    )


Schema = TypeVar("Schema", bound=BaseModel)


def form(name: str) -> Tag:
    """The tag of one form of a field that has several. It is left out of error pointers."""
    return Tag(_FORM + name)


def by_form(choose: Callable[[Any], str]) -> Callable[[Any], str]:
    """A discriminator from a function that names the form of a value, raw or validated."""

    def discriminate(value: Any) -> str:
        if isinstance(value, BaseModel):
            value = {field.alias or key: None for key, field in type(value).model_fields.items()}
        return _FORM + choose(value)

    return discriminate


def validate(schema: type[Schema], data: object) -> Schema:
    """Validate `data`, or raise an `InputError`."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        # A misspelt field is also a missing one: the misspelling is the cause, so it goes first.
        details = sorted(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise InputError(*(_fault(schema, each) for each in details[:_MOST_FAULTS])) from None


def _fault(schema: type[BaseModel], error: ErrorDetails) -> Fault:
    place = tuple(key for key in error["loc"] if key != "[key]" and not str(key).startswith(_FORM))
    match error["type"]:
        case "extra_forbidden":
            name = str(place[-1])
            hint = suggestion(name, _fields_at(schema, place[:-1]))
            if error["input"] is None and not hint:  # the tail of {rate: max(a, b)}
                hint = "; inside YAML's { }, text that has a comma needs quotes"
            return Fault("unknown_field", f"unknown field '{shorten(name)}'{hint}", place)
        case "missing":
            return Fault("missing_field", "this field is required", place)
        case "too_long" | "string_too_long":
            limit = error["ctx"]["max_length"]
            return Fault("limit_exceeded", f"longer than the limit of {limit:,}", place)
        case "value_error":
            return Fault("invalid_value", str(error["ctx"]["error"]), place)
        case "model_type" | "dict_type":
            message = "should be a mapping"
        case "tuple_type":
            message = "should be a list"
        case _:
            message = error["msg"].removeprefix("Input ")
    found = "empty" if error["input"] is None else shorten(repr(error["input"]), 40)
    return Fault("invalid_value", f"{message}, but is {found}", place)


def _fields_at(schema: type[BaseModel], place: tuple[str | int, ...]) -> list[str]:
    """The field names that are valid at a place."""
    schemas = [schema]
    for key in place:
        inner = [
            nested
            for each in schemas
            for name, field in each.model_fields.items()
            if (field.alias or name) == key
            for nested in _schemas_in(field.annotation)
        ]
        schemas = inner or schemas
    return [field.alias or name for each in schemas for name, field in each.model_fields.items()]


def _schemas_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _schemas_in(argument)
