from pdfmpi.support.arrays import Floats

def nodes(first: int, size: int) -> Floats: ...
def node_range(low: float, high: float) -> tuple[int, int]: ...
def integrate(
    points: Floats,
    two_parton_points: int,
    spectrum: Floats,
    first_node: int,
    cells: Floats,
    *,
    radius: float,
    separation: float,
    snowmass: bool,
    leading_pt: float,
    second_pt: float,
    soft_cut: float,
    collinear_cut: float,
    technical_cut: float,
    instructions: int,
) -> None: ...
def two_parton_amplitudes(t: float) -> Floats: ...
def emission_and_limits(final: bool, t: float, xi: float, v: float, phi: float) -> Floats: ...
