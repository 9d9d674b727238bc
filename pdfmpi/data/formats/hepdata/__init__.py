"""HEPData's tables as downloaded. "Data Files" in its guide for submissions defines them."""

from pathlib import Path

from pdfmpi.data.formats.hepdata import csv_file, yaml_file
from pdfmpi.data.formats.hepdata.block import Block
from pdfmpi.data.formats.hepdata.joining import table_of

__all__ = ["blocks_of", "table_of"]


def blocks_of(path: Path, text: str) -> list[Block] | None:
    """None if the text is not one of HEPData's."""
    for kind in (yaml_file, csv_file):
        if kind.is_one(text):
            blocks: list[Block] = kind.read(path, text)
            return blocks
    return None
