"""Prints a run's best fit and each scan's two extreme sets, as the paper's Appendix C does.

In each pair of rows the first is the upper set.

python analysis/extreme_sets.py RUN
"""

import argparse
from contextlib import suppress

import pdfmpi


def show(*sets: dict[str, float]) -> None:
    for function in dict.fromkeys(name.split(".")[0] for name in sets[0]):
        for k, values in enumerate(sets):
            own = (value for name, value in values.items() if name.startswith(f"{function}."))
            print(f"{'' if k else function:6}", *(f"{value:11.5g}" for value in own))


def main(run: str) -> None:
    stored = pdfmpi.load(run)
    print("Best fit; the columns are A0, A1 and so on")
    show(stored.parameters)
    for name, scan in stored.scans.items():
        sets = {}
        with suppress(pdfmpi.InputError):  # an open bound has no set
            sets[f"upper set at {scan.bounds[1] or 0:.5g}"] = scan.parameters("upper")
        with suppress(pdfmpi.InputError):
            sets[f"lower set at {scan.bounds[0] or 0:.5g}"] = scan.parameters("lower")
        print(f"\n{name}: {', '.join(sets) or 'no refits at its bounds'}")
        if sets:
            show(*sets.values())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run")
    try:
        main(**vars(parser.parse_args()))
    except pdfmpi.InputError as error:
        parser.exit(2, f"error: {error}\n")
