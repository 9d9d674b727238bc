"""The error of a prediction whose order is too low, from varying its scales.

μR and μF are each halved and doubled, and each of the four shifts over √2 is one correlated
source: the five-point rule of the NNPDF collaboration, arXiv:1906.10698. The shifts are those of
one fixed PDF, so that the errors do not depend on the fit.
"""

from dataclasses import replace
from math import sqrt
from typing import Final

import numpy as np

from pdfmpi.data.dataset import DataSet
from pdfmpi.data.uncertainties import Source
from pdfmpi.partons import published
from pdfmpi.processes.jets.integration import Reference
from pdfmpi.processes.jets.nlo import Jets
from pdfmpi.qcd.theory import Theory
from pdfmpi.support import cache
from pdfmpi.support.arrays import Floats
from pdfmpi.support.fingerprint import fingerprint
from pdfmpi.support.taylor import Taylor
from pdfmpi.tables.folding import convolve
from pdfmpi.tables.formula import Formula, Term
from pdfmpi.tables.orders import lower_order, notes_on_order, rescaled, scales_can_vary

_VARIATIONS: Final = ((0.5, 1.0), (2.0, 1.0), (1.0, 0.5), (1.0, 2.0))  # of μR and μF


def for_missing_orders(data: DataSet, theory: Theory) -> DataSet:
    """With a note on its order, and the error, where the set has need of them."""
    if lower_order(data.theory, theory) is None:
        return data
    data = replace(data, notes=data.notes + notes_on_order(data.theory, theory))
    if not data.treatment.theory_errors:
        return data
    if not scales_can_vary(data.theory):
        return replace(data, notes=(*data.notes, "its scales cannot be varied for an error."))
    code = cache.code_version("qcd", "partons", "processes", "_kernels", "data/scale_errors.py")
    key = f"scales-{fingerprint(data.theory, theory, code)}"
    found = cache.kept(key, lambda: {"shifts": _shifts(data.theory, theory)})
    errors = data.errors
    for (xi_r, xi_f), shift in zip(_VARIATIONS, found["shifts"], strict=True):
        source = Source(f"μR × {xi_r:g}, μF × {xi_f:g}", multiplicative=False, theory="scale")
        errors = errors.with_source(source, shift / sqrt(2))
    return replace(data, errors=errors)


def _shifts(formula: Formula, theory: Theory) -> Floats:
    def predicted(xi_r: float, xi_f: float) -> Floats:
        def value_of(term: Term) -> Taylor:
            process = rescaled(term, xi_r, xi_f).process
            if isinstance(process, Jets):  # for one PDF this is far quicker than its weights
                reference = Reference(process.binning, process.xi_f, process.xi_r)
                return Taylor.constant(reference(process.spectrum)[-1])
            weights = process.weights(theory)
            partons = published.reference_partons(weights.mu_f)
            return Taylor.constant(convolve(weights, partons, Theory().coupling(weights.mu_r)))

        return formula.evaluate(value_of).value

    return np.array([predicted(*own) for own in _VARIATIONS]) - predicted(1.0, 1.0)
