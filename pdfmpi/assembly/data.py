"""From a card's [[data]] to experiments."""

from dataclasses import replace

import numpy as np

from pdfmpi.assembly import pdfs
from pdfmpi.assembly.grids import with_grids
from pdfmpi.assembly.places import at
from pdfmpi.assembly.theory import theory_of
from pdfmpi.cards.data_keys import DataEntry
from pdfmpi.cards.reader import Source
from pdfmpi.data import catalogue, experiments, jet_theory
from pdfmpi.data.boson_theory import with_integration_errors
from pdfmpi.data.dataset import DataSet, Treatment, select
from pdfmpi.data.electroweak_errors import for_electroweak_terms
from pdfmpi.data.experiments import Experiment
from pdfmpi.data.formats import cteq
from pdfmpi.data.formats.table import Request
from pdfmpi.data.measurement import Measurement
from pdfmpi.data.reactions import Reaction, known_process
from pdfmpi.data.recipes import times
from pdfmpi.data.scale_errors import for_missing_orders
from pdfmpi.errors import InputError
from pdfmpi.parallel.node import Node
from pdfmpi.processes.jets import spectrum
from pdfmpi.support import progress
from pdfmpi.support.fingerprint import fingerprint


def experiments_of(node: Node, source: Source, quiet: bool) -> tuple[Experiment, ...]:
    _check_names_and_files(source)
    with progress.stage("Data", len(source.card.data), "sets", quiet) as stage:
        # A user's function may not survive being sent to another rank, and is not needed there.
        plain = replace(source, card=source.card.model_copy(update={"scan": (), "observable": ()}))
        items = [(plain, entry) for entry in reversed(source.card.data)]
        sets = node.map(_load, items, stage.advance)[::-1]
        stage.advance(0, f"{sum(data.rows.size for data in sets)} points")
    with at(source, "fit.leave_out"):
        sets = experiments.without(sets, source.card.fit.leave_out)
    with at(source):
        return experiments.group(sets)


def _check_names_and_files(source: Source) -> None:
    """Quickly, before any set is read."""
    missing = [f for entry in source.card.data for f in entry.files if not source.path(f).is_file()]
    if missing:
        cure = "Correct the names, or give their folder with --data-dir."
        if any(
            entry.format == "cteq" and {*entry.files} & {*missing} for entry in source.card.data
        ):
            cure = cteq.PUBLISHED
        folder, names = source.data_dir or source.folder, ", ".join(dict.fromkeys(missing))
        raise source.error("data", f"missing in {folder}: {names}. {cure}")
    for entry in source.card.data:
        if entry.is_published:
            with at(source, f"data '{entry.name}'"):
                _published_name(entry)


def _published_name(entry: DataEntry) -> str:
    return catalogue.known_name(entry.source or entry.name, any_set=entry.has_grids)


def _load(node: Node, source: Source, entry: DataEntry) -> DataSet:
    treatment = Treatment(
        name=entry.name,
        group=entry.experiment,
        weight=entry.weight,
        chi2=entry.chi2,
        judge=entry.judge,
        normalisation=entry.normalisation,
        cuts=entry.cuts.model_dump(exclude_none=True),
        drop_rows=entry.drop_rows or (),
        theory_errors=source.card.fit.theory_errors
        if entry.theory_errors is None
        else entry.theory_errors,
        common_cuts=source.card.cuts.model_dump(exclude_none=True),
    )
    with at(source, f"data '{entry.name}'"):
        measured, reaction = (_published if entry.is_published else _own)(source, entry)
        if reaction and not entry.may_be_electroweak and source.card.theory.electroweak == "gmu":
            measured = for_electroweak_terms(measured, reaction)
        data = select(_with_outside_theory(source, entry, measured, reaction), treatment)
        data = for_missing_orders(data, theory_of(source.card))
        data = with_integration_errors(data, theory_of(source.card))
    if entry.pseudo is None:
        return data
    with at(source, f"data '{entry.name}': pseudo"):
        pdf = pdfs.find(source, entry.pseudo, source.path(entry.pseudo))
        values = pdfs.predictor(source, pdf, [data.theory], quiet=True)(data.theory).value
    return replace(
        data,
        values=values,
        errors=data.errors.following(data.values, values),
        checksum=fingerprint(data.checksum, values.astype(np.float32)),
        notes=(*data.notes, f"these are pseudo-data, without noise, from {entry.pseudo}."),
    )


def _published(source: Source, entry: DataEntry) -> tuple[Measurement, Reaction | None]:
    theory = None if entry.has_grids else theory_of(source.card)
    scales = {} if entry.has_grids else {"xi_r": entry.xi_r, "xi_f": entry.xi_f}
    measured, reaction = catalogue.read(_published_name(entry), entry.variant, theory, **scales)
    if entry.source:
        measured = replace(measured, experiment=entry.name)
    elif entry.grid and measured.experiment not in catalogue.NAMED_WITH_A_GRID:
        measured = replace(measured, experiment=entry.name.upper())
    if not entry.has_grids and not (reaction and reaction.table):
        for key in (key for key in ("table", "factor") if getattr(entry, key) is not None):
            raise InputError(f"{key} needs a grid, or jet data. Remove it.")
    elif entry.table is False:
        raise InputError("it has no K-factors to use in place of a table. Remove table.")
    return measured, reaction


def _own(source: Source, entry: DataEntry) -> tuple[Measurement, Reaction | None]:
    reaction = None if entry.grid else _reaction_of(entry)
    file, covariance, k_factors = (
        None if name is None else source.path(name)
        for name in (entry.file, entry.covariance, entry.jet_k_factors)
    )
    if entry.format == "cteq":
        assert file and reaction  # as the card is valid
        measured = cteq.read(entry.name, file, reaction, entry.errors, covariance, k_factors)
    else:
        from pdfmpi.data.formats import columns  # with its many formats, it is slow to import

        given = file or entry.points or ()
        measured = columns.read(entry.name, given, _request(entry, reaction), covariance)
    if reaction is None:
        return measured, None
    measured = reaction.explains(measured)
    if (factor := entry.factor) and (recipe := measured.recipe) and not reaction.table:
        measured = replace(measured, recipe=times(factor, recipe))
    return measured, reaction


def _request(entry: DataEntry, reaction: Reaction | None) -> Request:
    return Request(
        reaction,
        columns={" ".join(title.split()): name for title, name in (entry.columns or {}).items()},
        kinematics=entry.kinematics or {},
        systematics=entry.systematics,
        variable=entry.variable or (),
        sheet=entry.sheet,
        own_unit=entry.factor is not None,
        planned=bool(entry.pseudo),
    )


def _reaction_of(entry: DataEntry) -> Reaction:
    options = Reaction.__dataclass_fields__.keys() - {"process"}
    return Reaction(known_process(entry.process), **{key: getattr(entry, key) for key in options})


def _with_outside_theory(
    source: Source, entry: DataEntry, measured: Measurement, reaction: Reaction | None
) -> Measurement:
    """That of a grid or of a spectrum of jets, if it has one."""
    factor = entry.factor or 1.0
    if entry.has_grids:
        paired = with_grids(source, entry, measured)
        return replace(paired, notes=tuple(dict.fromkeys(measured.notes + paired.notes)))
    if reaction is None or not reaction.table:
        return measured
    name = str(entry.table or reaction.table)
    jets = spectrum.named(name, source.path(name))
    return jet_theory.paired(measured, reaction.beams, jets, name, factor, entry.xi_r, entry.xi_f)
