"""What the `schemas.py` of each subject builds on."""

from datetime import date
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import ErrorDetails

Key = Annotated[int, Field(ge=1, lt=2**63)]
"""A row's id."""
Day = Annotated[date, Field(ge=date(1970, 1, 1), lt=date(2100, 1, 1))]


class RequestModel(BaseModel):
    """What JSON, a form or a command sends. A misspelt field is refused, not ignored."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class ResponseModel(BaseModel):
    """What a service returns. `model_validate` takes its fields from a row or any other object."""

    model_config = ConfigDict(
        extra="ignore",
        from_attributes=True,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


_FAULTS = {
    "missing": "Fill this in.",
    "int_parsing": "Give a whole number.",
    "float_parsing": "Give a number.",
    "decimal_parsing": "Give a number, such as 12.50.",
    "date_from_datetime_parsing": "Give a date, such as 2027-03-25.",
    "string_pattern_mismatch": "This is not written in the way that is needed.",
    "enum": "Choose one of those offered.",
    "literal_error": "Choose one of those offered.",
}


def describe(fault: ErrorDetails) -> str:
    """Put one fault of a validation into plain words."""
    if fault["input"] is None and fault["type"].endswith("_type"):
        return "It must not be empty."
    message = fault["msg"].removeprefix("Value error, ")
    if (context := fault.get("ctx", {})).get("field_type") == "Value" and "min_length" in context:
        # Of a secret, pydantic counts "items".
        return f"Give at least {context['min_length']} characters."
    for jargon in ("Input", "String", "Value", "List", "Decimal input"):
        message = message.replace(f"{jargon} should", "It should")
    return _FAULTS.get(fault["type"], f"{message[:1].upper()}{message[1:].rstrip('.')}.")
