"""Fields of records that say what they hold, so that a file can describe itself."""

from dataclasses import field
from typing import Any


def described(long_name: str, *dimensions: str, units: str = "1", since: int = 1) -> Any:
    """`dimensions` name an array's axes. One that starts with * differs from record to record.

    `since` is the first format version that has the field.
    """
    metadata = {"long_name": long_name, "dimensions": dimensions, "units": units, "since": since}
    return field(metadata=metadata)
