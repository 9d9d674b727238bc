"""The PDFs that a user can name, and what they predict."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pdfmpi.assembly.theory import check_scales, theory_of
from pdfmpi.cards.reader import Source
from pdfmpi.errors import InputError, suggestion
from pdfmpi.partons import lhapdf, published
from pdfmpi.partons.evolved import evolved
from pdfmpi.partons.lhapdf import LhapdfSet
from pdfmpi.processes.weights import Weights
from pdfmpi.qcd import xgrid
from pdfmpi.qcd.evolution import Q_MAX
from pdfmpi.qcd.theory import Theory
from pdfmpi.store import folder
from pdfmpi.store.result import Result
from pdfmpi.support import progress
from pdfmpi.support.arrays import Floats
from pdfmpi.support.taylor import Taylor
from pdfmpi.tables.folding import convolve
from pdfmpi.tables.formula import Formula
from pdfmpi.tables.library import Library


@dataclass(frozen=True)
class InputPdf:
    """One that we evolve."""

    name: str
    theory: Theory
    q0: float
    inputs: Floats  # (6 or 7, SIZE)
    x_min: float = xgrid.X_MIN

    @property
    def q_range(self) -> tuple[float, float]:
        return self.q0, Q_MAX

    def xf(self, x: ArrayLike, q: ArrayLike) -> Floats:
        return evolved((self.theory, self.q0, self.inputs), x, q)

    def coupling(self, q: ArrayLike) -> Floats:
        return self.theory.coupling(q)


Pdf = InputPdf | LhapdfSet


def find(
    source: Source, name: str | Path, path: Path | None = None, own_theory: bool = False
) -> Pdf:
    """A published set, a run's folder or file, or an LHAPDF set; `path` is where those would be.

    It has the card's theory, unless it is a run and `own_theory` is set.
    """
    theory, path = theory_of(source.card), path or Path(name)
    if (known := published_name(name)) is not None:
        pdf = InputPdf(known, theory, published.Q0, published.inputs(known))
    elif (member := lhapdf.locate(name, path)) is not None:
        return lhapdf.read(*member, spare_theory=theory)
    else:
        result = stored(name, path)
        if own_theory:
            return InputPdf(str(name), *result.partons())
        if source.card.fit.free_alpha_s:
            theory = replace(theory, alpha_s=result.fit.alpha_s)
        if theory != result.theory:
            logging.getLogger(__name__).warning(
                "%s was fitted with %s, but is evolved with the card's %s.",
                name,
                result.theory,
                theory,
            )
        pdf = InputPdf(str(name), theory, *result.partons()[1:])
    check_scales(source, [theory], pdf.q0)
    return pdf


def published_name(name: str | Path) -> str | None:
    names = {known.lower(): known for known in published.names()}
    return names.get(name.lower().replace("−", "-")) if isinstance(name, str) else None


def stored(name: str | Path, path: Path) -> Result:
    if not path.exists():
        raise InputError(
            f"'{name}' is neither a published PDF nor a folder, nor a set in LHAPDF_DATA_PATH. "
            f"{suggestion(str(name), [*published.names(), *lhapdf.installed()])}"
        )
    return folder.load(path)


def predictor(
    source: Source, pdf: Pdf, formulas: Iterable[Formula], quiet: bool
) -> Callable[[Formula], Taylor]:
    terms = {term.key: term for formula in formulas for term in formula.terms()}
    with progress.stage("Tables", len(terms), "tables", quiet) as stage:
        if isinstance(pdf, InputPdf):
            library = Library((pdf.theory,), pdf.q0, len(pdf.inputs))
            for term in terms.values():
                library.provide([term])
                stage.advance()
            return library.predictor(Taylor.constant(pdf.inputs.ravel()))
        theory, values = theory_of(source.card), {}
        for key, term in terms.items():
            values[key] = convolved(term.process.weights(theory), pdf)
            stage.advance()
    return lambda formula: formula.evaluate(lambda term: values[term.key])


def convolved(weights: Weights, pdf: Pdf) -> Taylor:
    scales, which = np.unique(weights.mu_f, return_inverse=True)
    partons = pdf.xf(xgrid.nodes(), scales)[which]
    return Taylor.constant(convolve(weights, partons, pdf.coupling(weights.mu_r)))
