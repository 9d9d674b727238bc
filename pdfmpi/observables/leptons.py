"""Cross sections of W and Z bosons with cuts on their leptons, as observables."""

from collections.abc import Mapping
from math import inf
from typing import Any, Final, Literal

import numpy as np

from pdfmpi.errors import InputError
from pdfmpi.observables.kinds import Observable, collider
from pdfmpi.processes.bosons.boson_pt import BosonPt, in_pt
from pdfmpi.processes.bosons.exchange import Exchanged
from pdfmpi.processes.bosons.fiducial import PAIR_CUTS, W_CUTS, Fiducial
from pdfmpi.processes.hadrons import Beams
from pdfmpi.tables.formula import Formula, Term, asymmetry

Source = Literal["W", "W+", "W-", "Z", "asymmetry"]

_WINDOWS: Final = ("rapidity", "pt")  # of the boson
KEYS: Final = (*dict.fromkeys(W_CUTS + PAIR_CUTS), "mass_window", *_WINDOWS, "xi_r", "xi_f")


def fiducial(
    name: str, source: Source, beams: Beams, sqrt_s: float, keys: Mapping[str, Any]
) -> Observable:
    """σ in pb for one flavour of lepton, or the charge asymmetry. `keys` are among KEYS."""
    own, other = (PAIR_CUTS, W_CUTS) if source == "Z" else (W_CUTS, PAIR_CUTS)
    for key in keys:
        if key in other and key not in own:
            raise InputError(f"{key} does not go with leptons = '{source}'. Remove it.")
    if source == "Z" and "mass_window" not in keys:
        raise InputError("leptons = 'Z' needs mass_window too, such as [66, 116].")
    setup = Fiducial(beams, **{key: keys[key] for key in keys if key not in _WINDOWS})
    edges, energy = np.array([keys.get("rapidity", (-inf, inf))]), np.array([sqrt_s])
    notes = dict.fromkeys(["it has no electroweak corrections, and no radiation from the leptons."])

    def term(boson: Exchanged) -> Term:
        by_lepton = boson != "Z" and keys.keys().isdisjoint(_WINDOWS)
        process = setup.process(boson, "lepton_eta" if by_lepton else "rapidity", edges, energy)
        own = in_pt(process, np.array([keys["pt"]])) if "pt" in keys else process
        if own.is_empty():
            raise InputError("no event passes its cuts at this sqrt_s. Loosen them.")
        notes.update(dict.fromkeys(own.notes if isinstance(own, BosonPt) else ()))
        return Term(own)

    formula: Formula
    if source == "W" or source == "asymmetry":
        plus, minus = term("W+"), term("W-")
        formula = plus + minus if source == "W" else asymmetry(plus, minus)
    else:
        formula = term(source)
    what = {"Z": "σ(γ*/Z → ℓℓ)", "asymmetry": "charge asymmetry of W → ℓν"}
    parts = [what.get(source, f"σ({source} → ℓν)"), collider(beams, sqrt_s)]
    parts += [f"{key} = {np.array(value).tolist()}" for key, value in keys.items()]
    unit = "" if source == "asymmetry" else "pb"
    return Observable(name, formula, unit, ", ".join(parts), tuple(notes))
