"""Constants of the Standard Model, in powers of GeV."""

from math import pi
from typing import Final

CF: Final = 4 / 3
CA: Final = 3.0
TR: Final = 0.5
ZETA2: Final = pi**2 / 6
ZETA3: Final = 1.2020569031595943

MW: Final = 80.42
MZ: Final = 91.187
W_WIDTH: Final = 2.085
Z_WIDTH: Final = 2.495
FERMI: Final = 1.16637e-5
SIN2_THETA_W: Final = 0.2315
ALPHA_EM: Final = 1 / 137.036
NUCLEON_MASS: Final = 0.93892  # mean of proton and neutron

# |V| by (up-type, down-type) PDG code
CKM: Final = {
    (2, 1): 0.9750,
    (2, 3): 0.2220,
    (2, 5): 0.0036,
    (4, 1): 0.2219,
    (4, 3): 0.9742,
    (4, 5): 0.0410,
}

NANOBARN: Final = 0.3893794e6  # nb in 1/GeV²
PICOBARN: Final = 1e3 * NANOBARN
