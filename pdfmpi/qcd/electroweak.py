"""The electroweak inputs of W and Z production in hadron collisions."""

from dataclasses import dataclass
from math import pi, sqrt
from typing import Final, Literal

from pdfmpi.qcd import constants

InputsName = Literal["paper", "gmu"]


@dataclass(frozen=True)
class Electroweak:
    """In powers of GeV. All couplings follow from the Fermi constant."""

    mw: float
    mz: float
    w_width: float
    z_width: float
    fermi: float
    sin2_theta: float
    ckm: tuple[tuple[int, int, float], ...]  # PDG codes of the up and the down type, and |V|

    @property
    def alpha(self) -> float:
        return sqrt(2) * self.fermi * self.mw**2 * self.sin2_theta / pi

    def z_couplings(self, charge: float) -> tuple[float, float]:
        """Vector and axial, of a quark or charged lepton; the axial is ±1/2."""
        isospin = 0.5 if charge > 0 else -0.5
        return isospin - 2 * charge * self.sin2_theta, isospin


INPUTS: Final[dict[InputsName, Electroweak]] = {
    # Those of 2001, with the effective mixing angle.
    "paper": Electroweak(
        mw=constants.MW,
        mz=constants.MZ,
        w_width=constants.W_WIDTH,
        z_width=constants.Z_WIDTH,
        fermi=constants.FERMI,
        sin2_theta=constants.SIN2_THETA_W,
        ckm=tuple((*pair, element) for pair, element in constants.CKM.items()),
    ),
    # The Gμ scheme, with the on-shell angle and the Particle Data Group's values of 2018.
    "gmu": Electroweak(
        mw=80.379,
        mz=91.1876,
        w_width=2.085,
        z_width=2.4952,
        fermi=1.1663787e-5,
        sin2_theta=1 - (80.379 / 91.1876) ** 2,
        ckm=(
            *((2, 1, 0.97446), (2, 3, 0.22452), (2, 5, 0.00365)),
            *((4, 1, 0.22438), (4, 3, 0.97359), (4, 5, 0.04214)),
        ),
    ),
}
