import pytest

import pdfmpi
from pdfmpi.assembly.data import experiments_of
from pdfmpi.cards.reader import read_card
from pdfmpi.parallel.node import Node


@pytest.fixture(scope="module")
def card_of(tmp_path_factory):
    """A card for a table, which is given as its content or its path. The default is F2."""
    folder = tmp_path_factory.mktemp("tables")

    def card(table, **keys):
        if isinstance(table, str | bytes):
            (folder / "t").write_bytes(table if isinstance(table, bytes) else table.encode())
            table = folder / "t"
        process = {} if {"process", "grid"} & {*keys} else {"process": "F2", "target": "proton"}
        given = {"points" if isinstance(table, list) else "file": table}
        return {"data": [{"name": "own"} | given | process | keys]}

    return card


@pytest.fixture(scope="module")
def load(card_of):
    """The data set, with no theory computed."""

    def data_set(table, **keys):
        card = card_of(table, **keys) if table is not None else {"data": [keys]}
        return experiments_of(Node(None), read_card(card), quiet=True)[0].sets[0]

    return data_set


@pytest.fixture(scope="module")
def predict(card_of):
    def for_s0(table, **keys):
        return pdfmpi.predict(card_of(table, **keys), pdf="S0", quiet=True)["data"]["own"]

    return for_s0
