"""The tables of the world's DIS data at NNLO, with quark and target masses, from an empty cache.

python benchmarks/dis_tables.py
"""

import os
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
from threadpoolctl import threadpool_limits
from timing import best_of, verdict

from pdfmpi.data.formats import nnpdf
from pdfmpi.data.recipes import DEUTERON, LEAD, PROTON
from pdfmpi.processes.dis import cross_sections as dis
from pdfmpi.qcd.constants import NUCLEON_MASS
from pdfmpi.qcd.flavours import N_INPUT
from pdfmpi.qcd.theory import Theory
from pdfmpi.support.arrays import Floats
from pdfmpi.support.taylor import Taylor
from pdfmpi.tables.family import typical
from pdfmpi.tables.formula import Term
from pdfmpi.tables.library import Library

THEORY = Theory("NNLO", mc=1.51, mb=4.92, scheme="fonll", target_mass=True)
Q0 = 1.3
IRON = 26 / 56
CORES = 2

Maker = Callable[[Floats, Floats, Floats], dis.Dis]


def f2(fraction: float) -> Maker:
    return lambda x, q2, _: dis.structure_function("F2", x, q2, "photon", fraction)


SETS: dict[str, list[Maker]] = {
    "BCDMS_NC_NOTFIXED_P_EM-F2": [f2(PROTON)],
    "BCDMS_NC_NOTFIXED_D_EM-F2": [f2(DEUTERON)],
    "SLAC_NC_NOTFIXED_P_EM-F2": [f2(PROTON)],
    "SLAC_NC_NOTFIXED_D_EM-F2": [f2(DEUTERON)],
    "NMC_NC_NOTFIXED_EM-F2": [f2(DEUTERON), f2(PROTON)],
    "NMC_NC_NOTFIXED_P_EM-SIGMARED": [
        partial(dis.reduced_neutral, lepton_charge=1, current="photon")
    ],
    "HERA_NC_318GEV_EM-SIGMARED": [partial(dis.reduced_neutral, lepton_charge=-1)],
    "HERA_CC_318GEV_EM-SIGMARED": [partial(dis.reduced_charged, lepton_charge=-1)],
    "HERA_CC_318GEV_EP-SIGMARED": [partial(dis.reduced_charged, lepton_charge=1)],
    "HERA_NC_318GEV_EAVG_CHARM-SIGMARED": [partial(dis.reduced_heavy, "charm")],
    "HERA_NC_318GEV_EAVG_BOTTOM-SIGMARED": [partial(dis.reduced_heavy, "bottom")],
}
for energy in (225, 251, 300, 318):
    SETS[f"HERA_NC_{energy}GEV_EP-SIGMARED"] = [partial(dis.reduced_neutral, lepton_charge=1)]
for beam, anti in (("NU", False), ("NB", True)):
    SETS[f"CHORUS_CC_NOTFIXED_PB_{beam}-SIGMARED"] = [
        partial(dis.neutrino, anti=anti, proton_fraction=LEAD)
    ]
    SETS[f"NUTEV_CC_NOTFIXED_FE_{beam}-SIGMARED"] = [
        partial(dis.neutrino_charm, anti=anti, proton_fraction=IRON)
    ]


def processes_of(name: str) -> list[dis.Dis]:
    data = nnpdf.read(name, nnpdf.locate(name, None), {"x": "x", "q2": "Q2", "y": "y"})
    x, q2, y = (data.kinematics[key] for key in ("x", "q2", "y"))
    kept = (q2 >= 3.5) & (q2 * (1 / x - 1) + NUCLEON_MASS**2 > 12.5)
    return [make(x[kept], q2[kept], y[kept]) for make in SETS[name]]


def weights_seconds(processes: list[dis.Dis]) -> float:
    began = time.process_time()
    with threadpool_limits(1):
        for process in processes:
            process.weights(THEORY)
    return time.process_time() - began


def build(processes: list[dis.Dis]) -> tuple[float, float]:
    """CPU seconds and peak megabytes of a fresh process that builds the tables."""
    with threadpool_limits(1):
        Library((THEORY,), Q0).provide(map(Term, processes))
    return time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def evaluator(processes: list[dis.Dis], theory: Theory) -> Callable[[], object]:
    """Of all points, with derivatives by 21 parameters."""
    library, terms = Library((theory,), Q0), list(map(Term, processes))
    library.provide(terms)
    inputs = Taylor(typical(N_INPUT)[:, None] * np.linspace(1, 2, 22))
    return lambda: [library.evaluate(term, inputs) for term in terms]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PDFMPI_CACHE"] = f"{folder}/tables"
        by_set = [processes_of(name) for name in SETS]
        print(f"{sum(own[0].x.size for own in by_set)} points in {len(by_set)} sets")
        processes = sorted((p for own in by_set for p in own), key=lambda p: p.x.size)

        began = time.perf_counter()
        with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
            used = list(pool.map(build, [processes[k::CORES] for k in range(CORES)]))
        verdict(f"All tables on {CORES} cores", time.perf_counter() - began, "s", 40)
        print(f"They took {sum(cpu for cpu, _ in used):.1f} s of CPU in all", end=", ")
        print(f"and up to {max(memory for _, memory in used):.0f} MB in one process")

        with threadpool_limits(1):
            both = (evaluator(processes, own) for own in (THEORY, Theory(mc=1.51, mb=4.92)))
            nnlo, nlo = best_of(*both)
        verdict(f"A warm prediction, over NLO's {nlo * 1e3:.2f} ms", nnlo / nlo, "times", 1)

        os.environ["PDFMPI_CACHE"] = f"{folder}/weights"
        verdict("The weights alone", weights_seconds(processes), "s of CPU", 15)
        print(f"Again, with the massive functions known: {weights_seconds(processes):.2f} s of CPU")


if __name__ == "__main__":
    main()
