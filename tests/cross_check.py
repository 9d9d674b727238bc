"""Fits the card nnlo with NNPDF4.0's grids and K-factors in place of our own hadronic theory.

    mpiexec -n 2 python tests/cross_check.py DATA/nnpdf40 OUT

Jets keep our theory, and so do ATLAS's high masses at 8 TeV, most of which have no grid there.
"""

import sys
import tomllib
from pathlib import Path

import nnpdf_recipe

import pdfmpi


def card(folder):
    names = {own["name"] for own in tomllib.loads(pdfmpi.card("nnlo"))["data"]}
    names = sorted(names & nnpdf_recipe.SETS.keys() - {"ATLAS_Z0_8TEV_HIMASS_M-Y"})
    entries = (nnpdf_recipe.entry(name, folder) for name in names)
    data = [{key: own[key] for key in ("name", "grids", "k_factors")} for own in entries]
    return {"extends": "nnlo", "data": data}


if __name__ == "__main__":
    pdfmpi.run(card(Path(sys.argv[1]).absolute()), sys.argv[2], report=False)
