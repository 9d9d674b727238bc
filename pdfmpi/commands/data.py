"""`pdfmpi data`: the published sets that a card can name."""

from contextlib import suppress
from typing import Any

from pdfmpi.data import catalogue
from pdfmpi.data.formats import nnpdf
from pdfmpi.errors import InputError


def data_sets() -> dict[str, dict[str, Any]]:
    sets = {}
    for name, entry in sorted(catalogue.entries().items()):
        rows, variants = nnpdf.describe(name, entry.refused_variants)
        about = {"experiment": entry.experiment, "description": entry.description}
        sets[name] = about | {"rows": rows, "variants": variants, "needs": entry.needs}
        sets[name]["theory_errors"] = _theory_errors(name, variants)
    return sets


def _theory_errors(name: str, variants: list[str]) -> dict[str, list[str]]:
    """By variant, for those that have any."""
    found = {}
    for variant in ("base", *variants):
        with suppress(InputError):  # a variant with no errors at all
            found[variant] = nnpdf.theory_errors(nnpdf.locate(name, variant))
    return {variant: parts for variant, parts in found.items() if parts}
