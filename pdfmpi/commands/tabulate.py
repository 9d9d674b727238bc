"""`pdfmpi tabulate`: shares out batches of events, and adds them up in a fixed order."""

import os
import shlex
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Final, TypeVar

import numpy as np

from pdfmpi.assembly.jets import jets_of
from pdfmpi.errors import InputError, Interrupted
from pdfmpi.parallel.node import Node
from pdfmpi.partons import published
from pdfmpi.processes.bosons.nnlo import integration as boson_integration
from pdfmpi.processes.bosons.nnlo import sample, table
from pdfmpi.processes.bosons.nnlo.table import Table
from pdfmpi.processes.jets import integration, spectrum
from pdfmpi.processes.jets.definition import JetDefinition
from pdfmpi.processes.jets.spectrum import Spectrum
from pdfmpi.store import lock
from pdfmpi.support import atomic, progress
from pdfmpi.support.arrays import Floats

BOSONS: Final = "bosons"  # in place of a jet card

_BATCHES_PER_RANK: Final = 4  # in a round, after which the table may be saved
_SAVE_INTERVAL: Final = 5.0  # seconds
_MOST_EVENTS: Final = 1e12
_CURE: Final = "Choose another name, or overwrite it with --force."

Stored = TypeVar("Stored", Spectrum, Table)


def tabulate(
    node: Node, card_name: str | Path, out: Path, events: float, seed: int, force: bool, quiet: bool
) -> dict[str, Any]:
    jets = None if str(card_name) == BOSONS else jets_of(card_name)
    if not 0 < events <= _MOST_EVENTS:
        raise InputError(f"--events {events:g}: give a number above 0, up to {_MOST_EVENTS:g}.")
    if not 0 <= seed < 2**63:
        raise InputError(f"--seed {seed}: give a whole number from 0 up to 2^63.")
    with _claimed(out):
        job = _Job(node, Path(card_name).name, out, seed, force, quiet)
        return _bosons(job, events) if jets is None else _jets(job, jets, events)


@dataclass(frozen=True)
class _Job:
    node: Node
    card_name: str
    out: Path
    seed: int
    force: bool
    quiet: bool

    def stored(self, read: Callable[[Path], Stored], kind: str) -> Stored | None:
        """What there is to go on with."""
        if self.force or not self.out.exists():
            return None
        try:
            return read(self.out)
        except InputError:
            raise InputError(
                f"{self.out} exists, and is no {kind} to go on with. {_CURE}"
            ) from None

    def integrated(
        self,
        current: Stored,
        batches: int,
        extend: Callable[[Stored, progress.Stage], Stored | None],
        write: Callable[[Stored, Path], None],
        plot: Callable[[Stored], bytes],
    ) -> Stored:
        """Adds rounds until `extend` gives None, and saves now and then."""
        if current.seed != self.seed:
            raise InputError(
                f"{self.out} was made with --seed {current.seed}. Give that. Or: {_CURE}"
            )
        reused = saved = current.events

        def save() -> None:
            nonlocal current, saved
            words = ["pdfmpi", "tabulate", self.card_name, "-o", self.out.name]
            words += ["--events", str(current.events), "--seed", str(self.seed)]
            current = replace(current, command=shlex.join(words))
            write(current, self.out)
            saved = current.events

        with progress.stage("Events", max(batches, 0), "batches", self.quiet) as stage:
            last_save = time.monotonic()
            try:
                while (longer := extend(current, stage)) is not None:
                    current = longer
                    if time.monotonic() - last_save > _SAVE_INTERVAL:
                        save()
                        last_save = time.monotonic()
            except Interrupted:
                raise Interrupted(
                    f"Stopped with {current.events} events saved. The same command goes on."
                ) from None
            finally:
                if current.events > saved:
                    save()
        picture = self.out.with_name(f"{self.out.name}.png")
        if current.events > reused or not picture.exists():
            atomic.write(picture, plot(current))
        return current


@contextmanager
def _claimed(out: Path) -> Iterator[None]:
    """Each save replaces the file, so its lock lives in a hidden folder beside it."""
    if out.is_dir():
        raise InputError(f"-o {out}: it is a folder. Name a file, such as {out / 'table.nc'}.")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"-o {out}: {error.strerror}. Choose another place.") from None
    if not os.access(out.parent, os.W_OK):
        raise InputError(f"-o {out}: its folder cannot be written. Choose another place.")
    with ExitStack() as stack:
        try:
            (folder := out.with_name(f".{out.name}.lock")).mkdir(exist_ok=True)
            stack.enter_context(lock.locked(folder))
        except OSError as error:
            raise InputError(f"-o {out}: {error.strerror}. Choose another place.") from None
        except InputError:
            raise InputError(
                f"{out} is in use by another pdfmpi job. Wait for it to end, stop it, or choose "
                "another name."
            ) from None
        yield


def _summary(result: Stored, reused: int, description: str, columns: Floats) -> dict[str, Any]:
    keys = "low", "high", "rapidity_low", "rapidity_high", "lo", "nlo", "error"
    return {
        "description": description,
        "command": result.command,
        "events": result.events,
        "reused": reused,
        "core_hours": result.core_seconds / 3600,
        "pdf": published.REFERENCE,
        "bins": [dict(zip(keys, row, strict=True)) for row in columns.tolist()],
    }


def _jets(job: _Job, jets: JetDefinition, events: float) -> dict[str, Any]:
    wanted = max(-int(-events // jets.integration.batch), spectrum.FEWEST_BATCHES)
    start = job.stored(spectrum.read, spectrum.FORMAT.kind)
    if start is None:
        binning = integration.binning_of(jets)
        nothing = np.zeros(1), np.zeros((0, 2, len(binning.bins)))
        start = Spectrum(jets, job.seed, "", 0.0, binning, *nothing)
    if start.jets != jets:
        raise InputError(f"{job.out} was made from another card. {_CURE}")

    def extend(current: Spectrum, stage: progress.Stage) -> Spectrum | None:
        end = min(current.batches + _BATCHES_PER_RANK * job.node.size, wanted)
        if not (calls := [(jets, job.seed, index) for index in range(current.batches, end)]):
            return None
        spectra, values, seconds = zip(*job.node.map(_jet_batch, calls, stage.advance), strict=True)
        current = replace(
            current,
            total=sum(spectra, current.total),
            reference=np.concatenate([current.reference, values]),
            core_seconds=current.core_seconds + sum(seconds),
        )
        stage.advance(0, f"largest error {current.errors().max():.3%}")
        return current

    def plot(result: Spectrum) -> bytes:
        from pdfmpi.analysis.plots.jets import spectrum_plot

        return spectrum_plot(result)

    result = job.integrated(start, wanted - start.batches, extend, spectrum.write, plot)
    columns = [result.binning.bins, *result.reference.mean(axis=0), result.errors()]
    return _summary(result, start.events, jets.description, np.column_stack(columns))


def _jet_batch(
    node: Node, jets: JetDefinition, seed: int, index: int
) -> tuple[Floats, Floats, float]:
    began = time.process_time()
    if "reference" not in node.state:
        binning = integration.binning_of(jets)
        node.state["reference"] = integration.Reference(binning, jets.scale_factor)
    partonic = integration.batch(jets, seed, index, node.pulse)
    return partonic, node.state["reference"](partonic), time.process_time() - began


def _bosons(job: _Job, events: float) -> dict[str, Any]:
    start = job.stored(table.read, table.FORMAT.kind) or boson_integration.empty(job.seed)
    rounds = list(boson_integration.rounds(start, events))

    def extend(current: Table, stage: progress.Stage) -> Table | None:
        if not rounds:
            return None
        points = rounds.pop(0)
        calls = [(log_r, (job.seed, k), points) for k, log_r in enumerate(current.log_recoils)]
        batches, seconds = zip(*job.node.map(_boson_batch, calls, stage.advance), strict=True)
        current = boson_integration.extended(current, points, batches)
        return replace(current, core_seconds=current.core_seconds + sum(seconds))

    def plot(result: Table) -> bytes:
        from pdfmpi.analysis.plots.bosons import table_plot

        return table_plot(sample.z_spectrum(result))

    result = job.integrated(start, len(rounds) * start.log_recoils.size, extend, table.write, plot)
    z = sample.z_spectrum(result)
    columns = [z.pt, z.pt, 0 * z.pt, 0 * z.pt, z.lo, z.nlo, z.errors]
    return _summary(result, start.events, sample.DESCRIPTION, np.column_stack(columns))


def _boson_batch(
    node: Node, log_r: float, seeds: tuple[int, int], points: range
) -> tuple[tuple[Floats, Floats], float]:
    began = time.process_time()
    return boson_integration.batch(log_r, seeds, points, node.pulse), time.process_time() - began
