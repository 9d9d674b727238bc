"""Sets in the LHAPDF6 format (Buckley et al., arXiv:1412.7420), by the rules of that library."""

from pdfmpi.partons.lhapdf.member import LhapdfSet, read
from pdfmpi.partons.lhapdf.paths import installed, is_set, locate

__all__ = ["LhapdfSet", "installed", "is_set", "locate", "read"]
