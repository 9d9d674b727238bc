"""From a jet card to the jets that it defines."""

from pathlib import Path

from pdfmpi.cards.jets import read_jet_card
from pdfmpi.processes.jets.definition import JetDefinition


def jets_of(card: str | Path) -> JetDefinition:
    return JetDefinition.from_json(read_jet_card(card).model_dump_json())
