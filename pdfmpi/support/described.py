"""Fields of records that say what they hold, so that a file can describe itself."""

from dataclasses import field
from typing import Any


def described(long_name: str, *dimensions: str, units: str = "1") -> Any:
    """`dimensions` name an array's axes. One that starts with * differs from record to record."""
    return field(metadata={"long_name": long_name, "dimensions": dimensions, "units": units})
