"""A stored run as a whole."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from pdfmpi.analysis import figures
from pdfmpi.analysis.bounds import Criterion
from pdfmpi.analysis.rows import answer_text
from pdfmpi.analysis.summary import all_notes, summarise
from pdfmpi.assembly.teams import team_of_run
from pdfmpi.fit.linearised import Linearised, linearise
from pdfmpi.offline.scan import Scan, Scans, xf_of
from pdfmpi.store import folder
from pdfmpi.store.result import Result
from pdfmpi.support import atomic
from pdfmpi.support.arrays import Floats


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A best fit and its scans. It prints as `pdfmpi analyze` does."""

    n: int  #: the number of points fitted
    chi2: float  #: of the best fit, with weights and priors
    cl: float  #: the confidence level of each experiment's range
    finished: bool
    parameters: dict[str, float]  #: of the best fit's input distributions
    scans: Mapping[str, Scan]  #: those of one observable
    _result: Result
    _criterion: Criterion

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What to know before quoting any of it. This analyses every scan."""
        return tuple(all_notes(self._summary))

    @cached_property
    def _summary(self) -> dict[str, Any]:
        return summarise(self._result, self._criterion)

    def xf(self, parton: str, x: ArrayLike, q: ArrayLike) -> Floats:
        """x f(x, Q) of the best fit, for Q in GeV. `x` and `q` broadcast against each other.

        `parton` is g, u, ubar, ..., bbar, uv or dv.
        """
        return xf_of(self._result.partons(), parton, x, q)

    def linearised(self, data_dir: str | Path | None = None) -> Linearised:
        """The fit as a linear problem around its minimum. This reads the data again."""
        result = self._result
        evaluator = team_of_run(result, data_dir, quiet=True).evaluator
        gradients = {record.name: record.gradient for record in result.observables}
        return linearise(evaluator, result.fit.variables, result.fit.at_limit, gradients)

    def paper_figures(self, out: str | Path, experiment: str) -> list[Path]:
        """Draws the figures of hep-ph/0101051 into a folder, and returns their PDF files.

        The run needs scans of W_TeV and Z_TeV. `experiment` is the one whose χ²/N is shown.
        """
        plots = figures.of_the_paper(self._result, self._summary, self._criterion, experiment)
        folder.check_writable(place := Path(out))
        with folder.writing(place):
            for plot in plots:
                for suffix, content in plot.render().items():
                    atomic.write(place / f"{plot.stem}.{suffix}", content)
        return [place / f"{plot.stem}.pdf" for plot in plots]

    def __repr__(self) -> str:
        return answer_text(self._summary)


def load(place: str | Path, cl: float | None, tolerance: float | None, rule: str | None) -> Run:
    result = folder.load(place)
    criterion = Criterion.of(result, cl, tolerance, rule)
    return Run(
        n=result.n_fitted,
        chi2=result.fit.chi2,
        cl=criterion.level,
        finished=result.run.finished,
        parameters=result.fit.named(result.fit.parameters),
        scans=Scans(result, criterion),
        _result=result,
        _criterion=criterion,
    )
