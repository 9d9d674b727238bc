"""What HEPData's CSV and YAML have in common."""

from dataclasses import dataclass

from pdfmpi.data.formats.sheet import Row

Qualifiers = tuple[tuple[str, str], ...]  # each a title with its unit, and a text


@dataclass(frozen=True)
class Block:
    """One dependent variable, laid out as in the CSV file.

    The independent variables come first, each maybe with `TITLE LOW` and `TITLE HIGH`. Then follow
    the value, and `LABEL +` and `LABEL -` for each error.
    """

    header: Row
    rows: list[Row]
    value: int  # its column
    qualifiers: Qualifiers

    @property
    def title(self) -> str:
        return self.header[1][self.value]
