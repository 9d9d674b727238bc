"""What a run finds: the whole content of scan.nc."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Final

import numpy as np

from pdfmpi.cards.scan_keys import ScanEntry
from pdfmpi.cards.schema import Card
from pdfmpi.data.misfit import Comparison, warnings
from pdfmpi.partons.evolved import PartonSet
from pdfmpi.partons.forms import Form
from pdfmpi.partons.parameters import form_of
from pdfmpi.qcd.theory import Theory
from pdfmpi.scan.records import Line, Point
from pdfmpi.support.arrays import Bools, Floats, Ints
from pdfmpi.support.described import described

# With so small a share of its error left after the shifts, a point just follows the theory.
UNSHIFTED_BELOW: Final = 0.01
UNVARIED: Final = dict.fromkeys(
    ("lower_alpha_s", "higher_alpha_s", "least_by_scales", "most_by_scales"), np.nan
)


@dataclass(frozen=True)
class BestFit:
    variable_names: tuple[str, ...] = described("name", "variable")
    parameter_names: tuple[str, ...] = described("name", "parameter")
    variables: Floats = described("the minimiser's variables; also those of t0", "variable")
    at_limit: Bools = described("1 where a limit holds the variable", "variable")
    scanned: Bools = described("1 where the variable is free during scans", "variable")
    hessian: Floats = described("second derivatives of χ²", "variable", "variable2")
    parameters: Floats = described("parameters of the input distributions", "parameter")
    alpha_s: float = described("strong coupling at MZ")
    q0: float = described("input scale", units="GeV")
    chi2: float = described("global χ², weights and priors included")
    prior_chi2: float = described("χ² of the priors", since=2)
    start_chi2: Floats = described("χ² reached from each start; NaN if none", "start", since=2)

    def named(self, parameters: Floats) -> dict[str, float]:
        """Its own parameters or a point's, by name."""
        return dict(zip(self.parameter_names, parameters.tolist(), strict=True))


@dataclass(frozen=True)
class ExperimentRecord:
    name: str = described("name")
    n: int = described("number of points")
    weight: float = described("weight in the global χ²")
    fitted_with: str = described("uncorrelated: Eq. (3); correlated: Eq. (5)")
    judged_with: str = described("the same, for the χ² that sets the range")
    fitted_chi2: float = described("unweighted χ² that enters the fit, at the best fit")
    judged_chi2: float = described("χ² that sets the range, at the best fit")
    gradient: Floats = described("derivatives of that χ²", "variable")
    normalisation: float = described("factor N of Eq. (3); 1 if it has none")
    source_names: tuple[str, ...] = described("name of a correlated error", "*source")
    source_pulls: Floats = described("its fitted shift in standard deviations", "*source")
    source_theory: tuple[str, ...] = described(
        "part of the theory that it is an error of; empty if the experiment's", "*source", since=2
    )


@dataclass(frozen=True)
class GroupRecord:
    """The sets of one collaboration or apparatus."""

    name: str = described("name")
    n: int = described("number of points")


@dataclass(frozen=True)
class SetRecord:
    name: str = described("name")
    experiment: int = described("index of its experiment")
    group: int = described("index of its group; -1 if unknown", since=2)
    chi2: float = described("χ² of the set alone, as fitted, at the best fit", since=2)
    theory_errors: str = described("parts of the theory that it has errors for", since=2)
    description: str = described("what the values are, with units")
    origin: str = described("package and variant, or file")
    reference: str = described("paper to cite", since=2)
    checksum: str = described("hash of the files read")
    notes: str = described("caveats, one on each line")
    rows: Ints = described("row of the measurement, from 0", "*datum")
    x: Floats = described("Bjorken x; like the next six, NaN if the set has none", "*datum")
    q2: Floats = described("Q²", "*datum", units="GeV^2")
    y: Floats = described("inelasticity", "*datum")
    mass: Floats = described("mass of the pair", "*datum", units="GeV")
    rapidity: Floats = described("rapidity or pseudorapidity", "*datum")
    pt: Floats = described("transverse momentum", "*datum", units="GeV")
    sqrt_s: Floats = described("energy of a hadron collision", "*datum", units="GeV", since=2)
    values: Floats = described("measured value", "*datum", units="[set]")
    errors: Floats = described("all errors in quadrature", "*datum", units="[set]")
    theory: Floats = described("best-fit theory, before normalisation", "*datum", units="[set]")
    shifts: Floats = described("fitted shift; compare value - shift", "*datum", units="[set]")
    widths: Floats = described("width of a grid's bin; NaN without one", "*datum", since=2)
    residual_errors: Floats = described("error left after the shift", "*datum", units="[set]")


@dataclass(frozen=True)
class ObservableRecord:
    name: str = described("name")
    unit: str = described("unit")
    description: str = described("what it is")
    checksum: str = described("hash of the files that define it")
    notes: str = described("caveats, one on each line")
    value: float = described("value at the best fit", units="[observable]")
    gradient: Floats = described("derivatives at the best fit", "variable", units="[observable]")
    # NaN where they were not asked for, or do not apply.
    lower_alpha_s: float = described(
        "value after a refit at lower αs", units="[observable]", since=2
    )
    higher_alpha_s: float = described(
        "value after a refit at higher αs", units="[observable]", since=2
    )
    least_by_scales: float = described(
        "lowest of the scale variations", units="[observable]", since=2
    )
    most_by_scales: float = described(
        "highest of the scale variations", units="[observable]", since=2
    )


@dataclass(frozen=True)
class RunRecord:
    finished: bool = described("1 if every scan is complete")
    computed: int = described("constrained fits that the last run made")
    reused: int = described("constrained fits that it found on disk")
    restarts: int = described("times that a scan found a better best fit")
    ranks_per_fit: int = described("size of a group of ranks")
    seconds: float = described("wall time of the last run", units="s")
    busy: Floats = described("time spent computing", "rank", units="s")
    table_bytes: Floats = described("size of the tables held", "rank", units="byte")
    peak_bytes: Floats = described("largest resident memory", "rank", units="byte")
    card_folder: str = described("where the card was, and so its files", since=2)
    data_folder: str = described("the folder of --data-dir, if it was given", since=2)


@dataclass(frozen=True)
class Result:
    card_tree: dict[str, Any]  # the resolved card
    versions: dict[str, str]
    fit: BestFit
    experiments: tuple[ExperimentRecord, ...]
    sets: tuple[SetRecord, ...]
    groups: tuple[GroupRecord, ...]
    observables: tuple[ObservableRecord, ...]
    lines: tuple[Line, ...]
    points: tuple[Point, ...]  # by line and serial
    run: RunRecord
    followed: tuple[int, ...] | None = None  # the observables that each point holds, if not all

    @cached_property
    def card(self) -> Card:
        return Card.model_validate(self.card_tree)

    @cached_property
    def theory(self) -> Theory:
        """With the best fit's αs."""
        return Theory(**self.card_tree["theory"] | {"alpha_s": self.fit.alpha_s})

    @cached_property
    def form(self) -> Form:
        return form_of(self.card.input.form, self.card.input.factor, self.card.input.degree)

    @property
    def n_fitted(self) -> int:
        """The data points that have a weight."""
        return sum(experiment.n for experiment in self.experiments if experiment.weight)

    def partons(self, point: Point | None = None) -> PartonSet:
        """Of a point, or of the best fit."""
        own = point or self.fit
        return self.partons_at(own.variables, own.parameters)

    def partons_at(self, variables: Floats, parameters: Floats) -> PartonSet:
        theory = self.theory
        if self.card.fit.free_alpha_s:
            theory = replace(
                theory, alpha_s=float(variables[self.fit.variable_names.index("alpha_s")])
            )
        return theory, self.fit.q0, self.form.from_printed(self.fit.named(parameters))

    def misfits(self) -> list[str]:
        """Warnings on the sets that do not fit. Format 1 knows the χ² only of whole experiments."""
        compared = []
        for index, experiment in enumerate(self.experiments):
            own = [record for record in self.sets if record.experiment == index]
            if all(np.isfinite(record.chi2) for record in own):
                compared += [Comparison(s.name, s.chi2, s.values, s.theory, s.widths) for s in own]
            else:
                arrays = np.hstack([[s.values, s.theory, s.widths] for s in own])
                compared.append(Comparison(experiment.name, experiment.fitted_chi2, *arrays))
        return warnings(compared)

    def points_of(self, line: int) -> list[Point]:
        return self._by_line.get(line, [])

    def observable_index(self, name: str) -> int:
        return self._observable_indices[name.lower()]

    def columns_of(self, scan: str) -> list[int]:
        """The indices of a scan's observables."""
        return [self.observable_index(name) for name in self.scans[scan].observables or [scan]]

    def weights_of(self, line: Line) -> dict[int, float]:
        """Its coefficients, by the index of the observable."""
        return dict(zip(self.columns_of(line.scan), line.coefficients.tolist(), strict=True))

    @cached_property
    def scans(self) -> dict[str, ScanEntry]:
        return {scan.name: scan for scan in self.card.scans}

    @cached_property
    def places_in_points(self) -> dict[int, int]:
        """Of the observables that points hold, by their indices."""
        held = range(len(self.observables)) if self.followed is None else self.followed
        return {index: place for place, index in enumerate(held)}

    @cached_property
    def _observable_indices(self) -> dict[str, int]:
        return {record.name.lower(): k for k, record in enumerate(self.observables)}

    @cached_property
    def _by_line(self) -> dict[int, list[Point]]:
        by_line: dict[int, list[Point]] = {}
        for point in self.points:
            by_line.setdefault(point.line, []).append(point)
        return by_line

    @cached_property
    def covariance(self) -> Floats:
        """Of the variables at Δχ² = 1, in the quadratic approximation; 0 for held ones."""
        moving = self.fit.scanned & ~self.fit.at_limit
        hessian = self.fit.hessian[np.ix_(moving, moving)]
        units = 1 / np.sqrt(np.maximum(np.diag(hessian), 1e-300))
        inverse = np.linalg.pinv(hessian * np.outer(units, units), rcond=1e-13, hermitian=True)
        covariance = np.zeros_like(self.fit.hessian)
        covariance[np.ix_(moving, moving)] = 2 * inverse * np.outer(units, units)
        return covariance

    def observable_covariance(self, indices: Sequence[int]) -> Floats:
        gradients = np.array([self.observables[k].gradient for k in indices])
        return gradients @ self.covariance @ gradients.T
