"""`pdfmpi tabulate`: shares out batches of events, and adds them up in a fixed order."""

import os
import shlex
import time
from dataclasses import replace
from pathlib import Path
from typing import Any, Final

import numpy as np

from pdfmpi.assembly.jets import jets_of
from pdfmpi.errors import InputError, Interrupted
from pdfmpi.parallel.node import Node
from pdfmpi.processes.jets import integration, spectrum
from pdfmpi.processes.jets.definition import JetDefinition
from pdfmpi.processes.jets.spectrum import Spectrum
from pdfmpi.support import atomic, progress
from pdfmpi.support.arrays import Floats

_BATCHES_PER_RANK: Final = 4  # in a round, after which the table may be saved
_SAVE_INTERVAL: Final = 5.0  # seconds
_MOST_EVENTS: Final = 1e12


def tabulate(
    node: Node, card_name: str | Path, out: Path, events: float, seed: int, force: bool, quiet: bool
) -> dict[str, Any]:
    jets = jets_of(card_name)
    if not 0 < events <= _MOST_EVENTS:
        raise InputError(f"--events {events:g}: give a number above 0, up to {_MOST_EVENTS:g}.")
    if not 0 <= seed < 2**63:
        raise InputError(f"--seed {seed}: give a whole number from 0 up to 2^63.")
    wanted = max(-int(-events // jets.integration.batch), spectrum.FEWEST_BATCHES)
    current = _starting_point(jets, out, seed, force)
    reused = saved = current.batches

    def save() -> None:
        nonlocal current, saved
        words = ["pdfmpi", "tabulate", Path(card_name).name, "-o", out.name]
        words += ["--events", str(current.events), "--seed", str(seed)]
        current = replace(current, command=shlex.join(words))
        spectrum.write(current, out)
        saved = current.batches

    with progress.stage("Events", max(wanted - reused, 0), "batches", quiet) as stage:
        last_save = time.monotonic()
        try:
            while current.batches < wanted:
                end = min(current.batches + _BATCHES_PER_RANK * node.size, wanted)
                calls = [(jets, seed, index) for index in range(current.batches, end)]
                current = _extended(current, node.map(_batch, calls, stage.advance))
                stage.advance(0, f"largest error {current.errors().max():.3%}")
                if time.monotonic() - last_save > _SAVE_INTERVAL:
                    save()
                    last_save = time.monotonic()
        except Interrupted:
            raise Interrupted(
                f"Stopped with {current.events} events saved. The same command goes on."
            ) from None
        finally:
            if current.batches > saved:
                save()
    plot = out.with_name(f"{out.name}.png")
    if current.batches > reused or not plot.exists():
        from pdfmpi.analysis.plots.jets import spectrum_plot

        atomic.write(plot, spectrum_plot(current))
    return _summary(current, reused)


def _starting_point(jets: JetDefinition, out: Path, seed: int, force: bool) -> Spectrum:
    if out.is_dir():
        raise InputError(f"-o {out}: it is a folder. Name a file, such as {out / 'jets.nc'}.")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"-o {out}: {error.strerror}. Choose another place.") from None
    if not os.access(out.parent, os.W_OK):
        raise InputError(f"-o {out}: its folder cannot be written. Choose another place.")
    if out.exists() and not force:
        cure = "Choose another name, or overwrite it with --force."
        try:
            stored = spectrum.read(out)
        except InputError:
            raise InputError(f"{out} exists, and is no jet table to go on with. {cure}") from None
        if stored.jets != jets:
            raise InputError(f"{out} was made from another card. {cure}")
        if stored.seed != seed:
            raise InputError(f"{out} was made with --seed {stored.seed}. Give that. Or: {cure}")
        return stored
    binning = integration.binning_of(jets)
    return Spectrum(jets, seed, "", 0.0, binning, np.zeros(1), np.zeros((0, 2, len(binning.bins))))


def _batch(node: Node, jets: JetDefinition, seed: int, index: int) -> tuple[Floats, Floats, float]:
    began = time.process_time()
    if "reference" not in node.state:
        binning = integration.binning_of(jets)
        node.state["reference"] = integration.Reference(binning, jets.scale_factor)
    partonic = integration.batch(jets, seed, index, node.pulse)
    return partonic, node.state["reference"](partonic), time.process_time() - began


def _extended(current: Spectrum, batches: list[tuple[Floats, Floats, float]]) -> Spectrum:
    spectra, values, seconds = zip(*batches, strict=True)
    return replace(
        current,
        total=sum(spectra, current.total),
        reference=np.concatenate([current.reference, values]),
        core_seconds=current.core_seconds + sum(seconds),
    )


def _summary(result: Spectrum, reused: int) -> dict[str, Any]:
    columns = np.column_stack(
        [result.binning.bins, *result.reference.mean(axis=0), result.errors()]
    )
    keys = "low", "high", "rapidity_low", "rapidity_high", "lo", "nlo", "error"
    return {
        "description": result.jets.description,
        "command": result.command,
        "events": result.events,
        "reused": reused * result.jets.integration.batch,
        "core_hours": result.core_seconds / 3600,
        "pdf": integration.REFERENCE_PDF,
        "bins": [dict(zip(keys, row, strict=True)) for row in columns.tolist()],
    }
