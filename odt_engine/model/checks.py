"""Checks shared by the parameter classes."""

from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real

from odt_engine.model.errors import InputError


def as_fraction(number: float) -> Fraction:
    """The decimal that the user wrote, not its nearest float: 0.55 is 11/20."""
    return Fraction(str(number))


def _is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool) and value == value


def check_share(name: str, value: float) -> None:
    if not (_is_number(value) and 0 < value <= 1):
        raise InputError(f"{name} must be above 0 and at most 1, not {value!r}.")


def check_positive(name: str, value: float) -> None:
    if not (_is_number(value) and value > 0):
        raise InputError(f"{name} must be a number above 0, not {value!r}.")


def check_count(name: str, value: int | None, least: int = 1, optional: bool = False) -> None:
    if value is None and optional:
        return
    whole: object = value
    if isinstance(whole, bool) or not isinstance(whole, Integral) or int(whole) < least:
        raise InputError(f"{name} must be a whole number of {least} or more, not {value!r}.")
    if int(whole) >= 2**62:
        raise InputError(f"{name} is too large: it must be below {2**62:,}.")


def check_distance(name: str, metres: float | None) -> None:
    if metres is not None and not (_is_number(metres) and 0 <= metres <= 1_000_000):
        raise InputError(f"{name} must be from 0 to 1,000,000 metres, not {metres!r}.")
