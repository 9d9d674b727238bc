"""A card's theory and input form."""

from collections.abc import Mapping, Sequence

from pdfmpi.assembly.places import at
from pdfmpi.cards.reader import Source
from pdfmpi.cards.schema import Card
from pdfmpi.partons.parameters import Parametrisation, Setting, form_of, parametrise, usual_scale
from pdfmpi.qcd.theory import Theory

_LARGEST_COUPLING = 1.2  # at the input scale


def theory_of(card: Card) -> Theory:
    return Theory(**card.theory.model_dump())


def input_scale(card: Card) -> float:
    """Q0 in GeV. By default the form's own, but never above the charm mass."""
    return card.input.q0 or min(usual_scale(form_of(card.input.form)), card.theory.mc)


def parametrisation_of(source: Source, start: Mapping[str, float] | None = None) -> Parametrisation:
    section = source.card.input
    given = {name: Setting(**own.model_dump()) for name, own in section.parameters.items()}
    with at(source, "input"):
        form = form_of(section.form, section.factor, section.degree)
    with at(source, "input.parameters"):
        return parametrise(form, given, start, section.prior_scale)


def check_scales(source: Source, theories: Sequence[Theory], q0: float) -> None:
    mc = source.card.theory.mc
    if q0 > mc:
        raise source.error(
            "theory.mc",
            f"the input scale {q0:g} GeV is above mc = {mc:g} GeV, and the input has no charm. "
            "Raise theory.mc or lower input.q0.",
        )
    for theory in theories:
        if not theory.coupling(q0) < _LARGEST_COUPLING:
            raise source.error(
                "theory.alpha_s" if len(theories) == 1 else "fit.alpha_s_range",
                f"αs(MZ) = {theory.alpha_s:.4g} makes αs larger than {_LARGEST_COUPLING} at the "
                f"input scale of {q0:g} GeV. Lower it, or raise the input scale.",
            )
