"""The kinds of value that a card holds, and what all of its sections share."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Final, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from pdfmpi.errors import suggestion


def choice(literal: Any) -> BeforeValidator:
    """Takes one of a Literal's words in any letter case."""
    words = {word.lower(): word for word in get_args(literal)}

    def match(value: Any) -> Any:
        if not isinstance(value, str) or value.strip().lower() not in words:
            raise ValueError(f"{value!r} is not known. {suggestion(str(value), words.values())}")
        return words[value.strip().lower()]

    return BeforeValidator(match)


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed, not true or false.")
    return value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _printable(value: Any) -> Any:
    if isinstance(value, str) and not value.strip():
        raise ValueError("it is empty. Fill it in.")
    if isinstance(value, str) and re.search(r"[\x00-\x1f\x7f\u2028\u2029]", value.strip()):
        raise ValueError(f"{value!r} holds a line break or control character. Remove it.")
    return value


Number = Annotated[float, BeforeValidator(_not_a_flag), Field(allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Count = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0)]
Name = Annotated[str, BeforeValidator(_printable), Field(min_length=1, max_length=200)]
File = Annotated[str, BeforeValidator(_printable), Field(min_length=1, max_length=4000)]
Fraction = Annotated[Number, Field(ge=1e-7, le=0.9)]
Listed: Final = BeforeValidator(_listed)


class Section(BaseModel):
    # A section's own validator is seldom needed beside that of the card, and is slow to build.
    model_config = ConfigDict(
        frozen=True, extra="forbid", str_strip_whitespace=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if not cls.knows(key):
                raise KeyMistake(key, f"unknown key. {suggestion(key, cls.model_fields)}")
        return given

    @classmethod
    def knows(cls, key: str) -> bool:
        return key in cls.model_fields

    def forbid(self, keys: Iterable[str], reason: str) -> None:
        for key in keys:
            if getattr(self, key) is not None:
                raise KeyMistake(key, f"{key} {reason}. Remove it.")


class KeyMistake(ValueError):
    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key
