"""The title and unit that a result's field carries, and the parts that all results share."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple, NotRequired, TypedDict, cast, get_args, get_type_hints

Number = float | None
"""`None` stands for what is unknown, and for what strict JSON cannot hold."""


class Quantity(NamedTuple):
    """Rides on a field, as in `p_mp: Annotated[Number, Quantity("Pmp", "W")]`."""

    title: str
    unit: str = ""


def quantities(kind: type) -> dict[str, Quantity]:
    """The fields of a `TypedDict` that carry a `Quantity`, in the order of their declaration."""
    hints = get_type_hints(kind, include_extras=True).items()
    return {name: own for name, hint in hints for own in get_args(hint) if type(own) is Quantity}


def number_at(values: Mapping[str, object] | None, name: str) -> Number:
    """The field under a name that `quantities` gave, if these values have it."""
    return cast(Number, values.get(name)) if values else None


class Readings(TypedDict):
    irradiance: Annotated[Number, Quantity("Irradiance", "W/m²")]
    temperature: Annotated[Number, Quantity("Cell temperature", "°C")]


class CheckValues(TypedDict):
    """`passed` is `None` if the check was not made. One that is not `required` only warns."""

    name: str
    passed: bool | None
    message: str
    value: NotRequired[Number]
    required: NotRequired[bool]


class Checked(TypedDict, total=False):
    """With an `error` nothing was analysed, and only the required fields of a result are there."""

    checks: list[CheckValues]
    error: str


READINGS = quantities(Readings)
