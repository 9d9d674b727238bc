"""Time and memory on one rank, at ten times the DIS, Drell-Yan and scan points, sources and scans.

python benchmarks/growth.py [points] [pairs] [lambdas] [sources] [scans]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import timed_command, timed_run, verdict

BASE = {"points": 1000, "pairs": 100, "lambdas": 100, "sources": 50}
CARD = """
[[data]]
name = "pseudo"
file = "data.csv"
process = "F2"
target = "proton"
pseudo = "S0"

[[data]]
name = "pairs"
file = "pairs.csv"
process = "drell_yan"
target = "copper"
pseudo = "S0"

[[scan]]
name = "up"
parton = "u"
x = 0.1
q = 10
lambdas = {lambdas}
"""
SCANS = 100
BRIEF = "--set", "analysis.brief=true"
SMALL = Path(__file__).parents[1] / "tests/files/small.toml"


def measure(points: int, pairs: int, lambdas: int, sources: int) -> dict[str, float]:
    rng = np.random.default_rng(1)
    x, q2 = 10 ** rng.uniform(-4, -0.2, points), 10 ** rng.uniform(1.4, 4, points)
    # Errors grow with the table, so that the fits stay equally hard.
    error = np.full(points, 3 * np.sqrt(points / BASE["points"]))
    shifts = rng.normal(size=(points, sources)) / np.sqrt(sources)
    header = ",".join(["x,q2,error %", *(f"corr_{k} %" for k in range(sources))])
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        table = np.column_stack([x, q2, error, shifts])
        np.savetxt(scratch / "data.csv", table, "%.5g", ",", header=header, comments="")
        table = np.column_stack([rng.uniform(5, 15, pairs), rng.uniform(-0.3, 0.5, pairs)])
        row = f"%.5g,%.5g,38.8,{np.sqrt(pairs):g}"
        np.savetxt(
            scratch / "pairs.csv", table, row, header="mass,rapidity,sqrt_s,error %", comments=""
        )
        multipliers = np.linspace(-100, 100, lambdas).tolist()
        (scratch / "card.toml").write_text(CARD.format(lambdas=multipliers))
        arguments = scratch / "out", scratch / "cache", None, scratch / "card.toml", "--no-report"
        cold, *warm = (timed_run(*arguments) for _ in range(4))
    return {
        "cold [s]": cold[0],
        "warm [s]": min(seconds for seconds, _ in warm),
        "cold [GB]": cold[1]["run"]["peak_bytes"][0] / 1e9,
        "warm [GB]": warm[0][1]["run"]["peak_bytes"][0] / 1e9,
    }


def measure_scans(scans: int) -> dict[str, float]:
    """A band whose scans are all equally easy."""
    x = f"{{from = 0.2, to = 0.4, points = {scans}}}"
    band = f'scan=[{{name = "up", parton = "u", q = 10, x = {x}, reach = 4, cap = 4}}]'
    with tempfile.TemporaryDirectory() as name:
        out, cache = Path(name) / "out", Path(name) / "cache"
        seconds, summary = timed_run(out, cache, None, SMALL, "--set", band, *BRIEF)
        files = ("scan.nc", "summary.json", "report.html")
        return {
            "cold [s]": seconds,
            "cold [GB]": summary["run"]["peak_bytes"][0] / 1e9,
            "analysis [s]": timed_command("analyze", out, "--json")[0],
            **{f"{file} [MB]": (out / file).stat().st_size / 1e6 for file in files},
        }


def main() -> None:
    chosen = sys.argv[1:] or [*BASE, "scans"]
    if "scans" in chosen:
        base, larger = measure_scans(SCANS), measure_scans(10 * SCANS)
        for count, own in ((SCANS, base), (10 * SCANS, larger)):
            print(f"{count} scans:", {key: round(value, 2) for key, value in own.items()})
        verdict("  Largest growth", max(larger[key] / base[key] for key in base), "times", 10)
    if not (sizes := {name: size for name, size in BASE.items() if name in chosen}):
        return
    base = measure(**BASE)
    print(BASE, {key: round(value, 2) for key, value in base.items()}, flush=True)
    for name, size in sizes.items():
        larger = measure(**BASE | {name: 10 * size})
        print(f"{10 * size} {name}:", {key: round(value, 2) for key, value in larger.items()})
        verdict("  Largest growth", max(larger[key] / base[key] for key in base), "times", 10)


if __name__ == "__main__":
    main()
