"""Prints the requirements of pyproject.toml: those of the build, the package and the named extras.

With them the Makefile installs libraries without building pdfmpi.
"""

import sys
import tomllib
from pathlib import Path

settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
project = settings["project"]
extras = [own for name in sys.argv[1:] for own in project["optional-dependencies"][name]]
print(*settings["build-system"]["requires"], *project["dependencies"], *extras, sep="\n")
