"""From the keys for PineAPPL grids to their theory."""

from pdfmpi.assembly.theory import theory_of
from pdfmpi.cards.data_keys import DataEntry, GridKeys
from pdfmpi.cards.reader import Source
from pdfmpi.data.formats import k_factors, nnpdf
from pdfmpi.data.grid_theory import Grids
from pdfmpi.data.measurement import Measurement
from pdfmpi.errors import InputError
from pdfmpi.processes.grids import Grid, GridUse


def grid_of(source: Source, keys: GridKeys) -> Grid:
    return Grid.open(source.path(str(keys.grid)), _use(keys), theory_of(source.card))


def with_grids(source: Source, entry: DataEntry, measured: Measurement) -> Measurement:
    grids = Grids(_use(entry), theory_of(source.card), entry.factor or 1.0, bool(entry.integrate))
    given = [[k_factors.read(file, source.path) for file in own] for own in entry.k_factor_lists]
    if entry.grids is None:
        factors = [own for operand in given for own in operand]
        return grids.paired(measured, source.path(str(entry.grid)), entry.bins, factors)
    rule = nnpdf.locate((entry.source or entry.name).upper(), entry.variant).rule
    if rule is None:
        raise InputError("nnpdf-data names no grids for it. Give `grid` in place of `grids`.")
    if not (folder := source.path(entry.grids)).is_dir():
        raise InputError(f"grids: there is no folder {folder}. Correct it, or give --data-dir.")
    return grids.by_rule(measured, rule, folder.absolute(), given)


def _use(keys: GridKeys) -> GridUse:
    return GridUse(keys.orders, keys.xi_r, keys.xi_f, keys.beams)
