"""`pdfmpi data`: the published sets that a card can name."""

from typing import Any

from pdfmpi.data import catalogue
from pdfmpi.data.formats import nnpdf


def data_sets() -> dict[str, dict[str, Any]]:
    sets = {}
    for name, entry in sorted(catalogue.entries().items()):
        rows, variants = nnpdf.describe(name, entry.refused_variants)
        about = {"experiment": entry.experiment, "description": entry.description}
        sets[name] = about | {"rows": rows, "variants": variants, "needs": entry.needs}
    return sets
