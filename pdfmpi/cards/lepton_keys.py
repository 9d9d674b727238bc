"""The cuts on the leptons of a W or Z, which [[data]], [[observable]] and [[scan]] share."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field, ValidatorFunctionWrapHandler, WrapValidator

from pdfmpi.cards.values import Number, Positive, Section


def _ascending(window: tuple[float, float]) -> tuple[float, float]:
    if not window[0] < window[1]:
        raise ValueError("it is [lowest, highest].")
    return window


def one_of(forms: str) -> WrapValidator:
    """One message for a key that takes several forms, in place of one for each form."""

    def check(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValueError:
            raise ValueError(f"found {value!r}, but it is {forms}.") from None

    return WrapValidator(check)


Momentum = Annotated[Number, Field(ge=0, le=5000)]
Rapidity = Annotated[Number, Field(ge=-20, le=20)]
EtaWindow = Annotated[tuple[Rapidity, Rapidity], AfterValidator(_ascending)]
PtWindow = Annotated[tuple[Positive, Positive], AfterValidator(_ascending)]
EtaCut = Annotated[
    Annotated[Rapidity, Field(gt=0)]
    | EtaWindow
    | Annotated[tuple[EtaWindow, ...], Field(min_length=1, max_length=4)],
    one_of("the largest |η|, or [lowest, highest] of the signed η, or up to four such windows"),
]


class LeptonKeys(Section):
    lepton_pt: Momentum | None = None
    leading_pt: Momentum | None = None
    missing_et: Momentum | None = None
    transverse_mass: (
        Annotated[
            Momentum | Annotated[tuple[Momentum, Momentum], AfterValidator(_ascending)],
            one_of("the lowest value, or [lowest, highest], in GeV"),
        ]
        | None
    ) = None
    lepton_eta: EtaCut | None = None
    other_eta: EtaCut | None = None
    mass_window: (
        Annotated[tuple[Annotated[Number, Field(ge=2)], Positive], AfterValidator(_ascending)]
        | None
    ) = None
