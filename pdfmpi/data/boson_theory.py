"""What data take from the boson table: its integration error, with its correlations."""

from dataclasses import replace

import numpy as np

from pdfmpi.data.dataset import DataSet
from pdfmpi.processes.bosons.boson_pt import BosonPt
from pdfmpi.processes.bosons.leptons import Leptons
from pdfmpi.processes.bosons.nnlo import errors
from pdfmpi.processes.weights import Process
from pdfmpi.qcd.theory import Theory
from pdfmpi.support import cache
from pdfmpi.support.arrays import Floats
from pdfmpi.support.fingerprint import fingerprint
from pdfmpi.support.taylor import Taylor
from pdfmpi.tables.formula import Formula, Term


def with_integration_errors(data: DataSet, theory: Theory) -> DataSet:
    """They join the data's covariance, if the set's theory has a term of order αs²."""
    processes = [term.process for term in data.theory.terms()]
    notes = [note for own in processes if isinstance(own, BosonPt) for note in own.notes]
    data = replace(data, notes=(*data.notes, *dict.fromkeys(notes)))
    if not all(_is_tabulated(process, theory) for process in processes):
        return data
    code = cache.code_version("qcd", "partons", "processes", "_kernels", "data/boson_theory.py")
    key = f"bosons-{fingerprint(data.theory, theory.electroweak, code)}"
    found = cache.kept(key, lambda: {"shifts": shifts(data.theory, theory)})
    return replace(data, errors=data.errors.with_covariance(found["shifts"] @ found["shifts"].T))


def shifts(formula: Formula, theory: Theory) -> Floats:
    """(values, 9) independent shifts. They pass through ratios as derivatives do."""

    def value_of(term: Term) -> Taylor:
        assert isinstance(term.process, Leptons | BosonPt)
        return Taylor(errors.shifts(term.process.entries(theory)))

    # A ratio of two bins that are empty for the reference PDF has no error.
    return np.nan_to_num(formula.evaluate(value_of).data[:, 1:], posinf=0, neginf=0)


def _is_tabulated(process: Process, theory: Theory) -> bool:
    if isinstance(process, BosonPt):
        return theory.loops > 1
    return isinstance(process, Leptons) and theory.loops > 2
