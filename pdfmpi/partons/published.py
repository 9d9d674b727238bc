"""The paper's nine sets of input distributions."""

import tomllib
from functools import cache
from importlib import resources
from typing import Final

import numpy as np

from pdfmpi.partons.forms import Form
from pdfmpi.qcd.evolution import Evolution
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats

REFERENCE: Final = "S0"
Q0: Final = 1.0  # GeV
FORM: Final = Form("paper", "power")


@cache
def _tables() -> dict[str, dict[str, list[float]]]:
    return tomllib.loads(resources.files(__package__).joinpath("published.toml").read_text("utf-8"))


def names() -> tuple[str, ...]:
    return tuple(_tables())


def parameters(name: str) -> dict[str, float]:
    """As printed, by names such as `uv.A1`."""
    rows = _tables()[name].items()
    return {f"{function}.A{k}": value for function, row in rows for k, value in enumerate(row)}


def inputs(name: str) -> Floats:
    """(6, SIZE) input distributions at Q0, with no renormalisation."""
    return FORM.from_printed(parameters(name))


def reference_partons(scales: Floats) -> Floats:
    """(scales, 11, SIZE) x f of the PDF for which errors are estimated. Below Q0 it is frozen."""
    return _evolution().partons(inputs(REFERENCE), np.maximum(scales, Q0))


@cache
def _evolution() -> Evolution:
    return Evolution(Theory(), Q0)
