"""Which of a form's parameters are free, fixed or tied, and how the free ones are held.

The minimiser moves *variables*. A free parameter's variable is the parameter itself, or its
logarithm for A0.
"""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib import resources
from typing import Any, Literal

import numpy as np

from pdfmpi.errors import InputError, SettingError, suggestion
from pdfmpi.partons import published
from pdfmpi.partons.chebyshev import DEGREES, ChebyshevForm
from pdfmpi.partons.forms import SET_BY_SUM_RULES, Factor, Form, FormName, SumRuleError
from pdfmpi.support.arrays import Floats
from pdfmpi.support.taylor import Matrix, Taylor


@dataclass(frozen=True)
class Setting:
    """How one parameter is to be treated. What is None keeps the form's default."""

    value: float | None = None
    fixed: bool | None = None
    tie: str | None = None
    times: float | None = None
    min: float | None = None
    max: float | None = None
    prior: tuple[float, float] | Literal[False] | None = None  # mean and width


@dataclass(frozen=True)
class Variable:
    name: str
    start: float
    lower: float
    upper: float
    scale: float = 1.0  # a step that changes the predictions a lot
    prior_mean: float = 0.0
    prior_width: float = math.inf


@dataclass(frozen=True)
class Parametrisation:
    """The form's parameter vector is offset + matrix @ variables."""

    form: Form
    variables: tuple[Variable, ...]
    matrix: Floats
    offset: Floats

    def inputs(self, variables: Taylor) -> Taylor:
        """Flat input distributions. Raises SumRuleError."""
        return self.form.normalised(variables.mapped(self._matrix) + self.offset)[0]

    def parameters(self, variables: Floats) -> Floats:
        """Every parameter of the form as the paper would print it, sum rules applied."""
        vector = self.matrix @ variables + self.offset
        factors = self.form.normalised(Taylor.constant(vector))[1]
        vector[self._amplitudes] = np.exp(vector[self._amplitudes])
        vector[[self.form.names.index(name) for name in SET_BY_SUM_RULES]] *= factors
        return vector

    @cached_property
    def _matrix(self) -> Matrix:
        return Matrix(self.matrix)

    @cached_property
    def _amplitudes(self) -> list[int]:
        return [k for k, name in enumerate(self.form.names) if _is_amplitude(name)]


def form_of(name: FormName, factor: Factor | None = None, degree: int | None = None) -> Form:
    """What is None is the form's own. Only `chebyshev` has a degree, and it has only one factor."""
    defaults = _defaults()[name]
    if name != "chebyshev":
        if degree is not None:
            raise InputError(
                f'the {name} form has no degree. Remove it, or set form = "chebyshev".'
            )
        return Form(name, factor or defaults["factor"])
    if factor not in (None, defaults["factor"]):
        raise InputError("the form chebyshev has its own factor. Remove input.factor.")
    if degree not in (None, *DEGREES):
        raise InputError(f"the degree must be from {DEGREES[0]} to {DEGREES[-1]}.")
    return ChebyshevForm(name, defaults["factor"], degree or defaults["degree"])


def usual_scale(form: Form) -> float:
    """The form's own Q0 in GeV."""
    return _defaults()[form.name]["q0"]


def parametrise(
    form: Form,
    given: Mapping[str, Setting],
    start: Mapping[str, float] | None = None,
    prior_scale: float = 1.0,
) -> Parametrisation:
    """`start` replaces the form's default values; `given` goes before both.

    `prior_scale` multiplies the width of every prior, given or not. A mistake in one of `given` is
    a SettingError.
    """
    given = {_known(form, key, key): setting for key, setting in given.items()}
    settings = _settings(form, given, start or {})

    def variable_of(name: str) -> Variable:
        insisted = name in given and given[name].value is not None
        return _variable(form, name, settings[name], insisted)

    free = [name for name, s in settings.items() if s.tie is None and not s.fixed]
    matrix, offset = np.zeros((len(form.names), len(free))), np.zeros(len(form.names))
    for row, name in enumerate(form.names):
        root, times = _follow_ties(settings, name)
        slope, shift = (1.0, math.log(times)) if _is_amplitude(name) else (times, 0.0)
        variable = variable_of(root)
        offset[row] = shift + (0 if root in free else slope * variable.start)
        if root in free:
            matrix[row, free.index(root)] = slope
        if root != name:
            value = slope * variable.start + shift
            _variable(form, name, Setting(value=_physical(name, value)), insisted=True)
    variables = tuple(
        replace(variable, prior_width=prior_scale * variable.prior_width)
        for variable in map(variable_of, free)
    )
    result = Parametrisation(form, variables, matrix, offset)
    try:
        with np.errstate(all="ignore"):
            result.inputs(Taylor.constant([variable.start for variable in variables]))
    except SumRuleError as error:
        raise InputError(
            f"the starting PDF cannot meet the sum rules: {error}. "
            "Start nearer to the defaults, with a smaller A0 of the sea or a larger A2.",
        ) from None
    return result


@cache
def _defaults() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("defaults.toml").read_text("utf-8"))


def _is_amplitude(name: str) -> bool:
    return name.endswith(".A0")


def _place_in_factor(name: str) -> int:
    """From 1 for A3, or for the first of sv; 0 for what stands outside a function's factor."""
    function, parameter = name.split(".")
    return max(int(parameter[1:]) - (0 if function == "sv" else 2), 0)


def _physical(name: str, variable: float) -> float:
    return math.exp(variable) if _is_amplitude(name) else variable


def _known(form: Form, place: str, name: str) -> str:
    names = {known.lower(): known for known in form.names}
    if name.lower() not in names:
        raise SettingError(
            place, f"the {form.name} form has no '{name}'. {suggestion(name, form.names)}"
        )
    if names[name.lower()] in SET_BY_SUM_RULES:
        raise SettingError(place, f"the sum rules set {names[name.lower()]}. Remove this entry.")
    return names[name.lower()]


def _settings(
    form: Form, chosen: Mapping[str, Setting], start: Mapping[str, float]
) -> dict[str, Setting]:
    defaults = _defaults()[form.name]
    values = published.parameters("S0") if form.name == "paper" else {}
    settings = {}
    for name in form.names:
        entry = {"value": values.get(name, 0.0)} | defaults["parameters"].get(name, {"fixed": True})
        if (k := _place_in_factor(name)) and "series_width" in defaults:
            entry = {"value": 0.0, "prior": (0.0, defaults["series_width"] / k)}
        elif k and form.factor != defaults["factor"] and "ratio" not in name:
            # The default values belong to another factor.
            entry["value"] = float(form.factor == "power" and k == 2)
        settings[name] = entry | ({"value": start[name]} if name in start else {})
    for name in SET_BY_SUM_RULES:
        settings[name] = {"value": 1.0, "fixed": True}

    for name, given in chosen.items():
        own = {key: value for key, value in vars(given).items() if value is not None}
        if given.tie is not None:
            own["tie"] = _known(form, f"{name}.tie", given.tie)
            settings[name].pop("times", None)
        elif given.fixed is not None and "tie" in settings[name]:
            # Cut loose, it starts where the tie would have put it.
            followed = settings[settings[name].pop("tie")]
            times = settings[name].pop("times", 1.0)
            settings[name]["value"] = start.get(name, times * followed["value"])
        settings[name] |= own
        if "tie" in settings[name] and (extra := sorted(own.keys() - {"tie", "times"})):
            cure = "Remove one." if given.tie else "Add fixed = true or false to cut the tie."
            raise SettingError(
                name, f"it is tied to {settings[name]['tie']}, so {extra[0]} has no effect. {cure}"
            )
        if "times" in own and "tie" not in settings[name]:
            raise SettingError(name, 'times needs a tie. Add tie = "..." or remove it.')
    return {name: Setting(**entry) for name, entry in settings.items()}


def _follow_ties(settings: dict[str, Setting], name: str) -> tuple[str, float]:
    chain, times = [name], 1.0
    while (target := settings[chain[-1]].tie) is not None:
        place, factor = chain[-1], settings[chain[-1]].times
        times *= 1.0 if factor is None else factor
        if target in chain:
            circle = " → ".join([*chain, target])
            raise SettingError(place, f"the ties go in a circle ({circle}). Free one of them.")
        if _is_amplitude(target) != _is_amplitude(name) or (_is_amplitude(name) and times <= 0):
            raise SettingError(place, "an A0 can be tied only to another A0, with times > 0.")
        chain.append(target)
    return chain[-1], times


def _domain(form: Form, name: str) -> tuple[float, float]:
    """Where the function is integrable, and the grid and the sum rules' quadrature resolve it."""
    function, parameter = name.split(".")
    if parameter == "A0":
        return 1e-12, 1e12
    if function == "ratio":
        return {"A1": (0.5, 30.0), "A2": (0.0, 60.0), "A3": (-1.0, 1e3), "A4": (-5.0, 30.0)}[
            parameter
        ]
    if function == "sv" or parameter == "B1":
        return -60.0, 60.0
    if parameter == "A1" and function in ("uv", "dv"):
        return 0.05, 4.0
    if parameter == "A1":
        # s - sbar has √x times the sea's power, and its number must be finite.
        return (-0.45 if form.name == "chebyshev" and function != "g" else -0.9), 4.0
    if parameter == "A2":
        return 0.5, 30.0
    if form.factor == "power":
        return (-1.0, 1e3) if parameter == "A3" else (0.05, 8.0)  # the factor stays positive
    return (-1e3, 1e3) if form.factor == "polynomial" else (-60.0, 60.0)


def _variable(form: Form, name: str, setting: Setting, insisted: bool) -> Variable:
    """A value that nobody `insisted` on moves inside the setting's own limits."""
    least, most = _domain(form, name)
    lower = least if setting.min is None else max(setting.min, least)
    upper = most if setting.max is None else min(setting.max, most)
    if not lower < upper:
        raise SettingError(
            name, f"min must be below max, and the form allows only {least:g} to {most:g}."
        )
    value = setting.value or 0.0
    if not insisted and (setting.min, setting.max) != (None, None):
        value = min(max(value, lower), upper)
    if not lower <= value <= upper:
        raise SettingError(
            name,
            f"the value {value:g} is outside {lower:g} to {upper:g}, where the card and the sum "
            "rules allow it. Choose one inside.",
        )
    mean, width = setting.prior or (1.0, math.inf)
    if not _is_amplitude(name):
        scale = max(1.0, abs(value) / 4) if _place_in_factor(name) else 1.0
        return Variable(name, value, lower, upper, scale, mean, width)
    if mean <= 0:
        raise SettingError(name, "the prior of an A0 needs a positive mean.")
    start, lower, upper, log_mean = map(math.log, (value, lower, upper, mean))
    return Variable(f"ln({name})", start, lower, upper, 1.0, log_mean, width / mean)
