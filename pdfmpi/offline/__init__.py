"""A stored run, as `pdfmpi.load` gives it to users' own scripts."""

from pdfmpi.fit.linearised import Linearised
from pdfmpi.offline.run import Run, load
from pdfmpi.offline.scan import Range, Scan

__all__ = ["Linearised", "Range", "Run", "Scan", "load"]
