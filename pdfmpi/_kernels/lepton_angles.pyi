from pdfmpi.support.arrays import Floats

def integrate(
    mass: Floats,
    rapidity: Floats,
    recoil: Floats,
    least: tuple[float, float, float],
    first_eta: tuple[float, float],
    second_eta: tuple[float, float],
    nodes: Floats,
    weights: Floats,
    out: Floats,
) -> None: ...
