"""Draws the counterparts of the figures of Stump et al., hep-ph/0101051, from a run of cteq5.

python analysis/paper_figures.py RUN FOLDER
"""

import argparse

import pdfmpi


def main(run: str, folder: str, experiment: str) -> None:
    print(*pdfmpi.load(run).paper_figures(folder, experiment), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run")
    parser.add_argument("folder")
    parser.add_argument("--experiment", default="H1", help="The one whose χ²/N is shown.")
    try:
        main(**vars(parser.parse_args()))
    except pdfmpi.InputError as error:
        parser.exit(2, f"error: {error}\n")
