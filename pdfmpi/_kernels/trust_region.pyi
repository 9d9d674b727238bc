from pdfmpi.support.arrays import Bools, Floats, Ints

FLAT: float

class Model:
    def __init__(
        self,
        gradient: Floats,
        hessian: Floats,
        theta: Floats,
        which: Ints,
        lower: Floats,
        upper: Floats,
        scale: Floats,
    ) -> None: ...
    def pinned(self) -> Bools: ...
    def distance(self) -> float: ...
    def stiffen(self, direction: Floats) -> None: ...
    def step(self, radius: float) -> tuple[Floats, float, float]: ...
