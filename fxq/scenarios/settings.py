"""Readers for the values of a scenario. Each takes what a user typed, and gives one canonical value."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from os import PathLike, fspath
from typing import Any

from fxq.errors import FxqError, choose, whole_number
from fxq.fixedpoint.format import Format
from fxq.fixedpoint.signals import SIGNALS

Reader = Callable[[str, Any], Any]  # of the setting's name and its value


def whole(low: int, high: int) -> Reader:
    return partial(whole_number, low=low, high=high)


def wholes(low: int, high: int) -> Reader:
    def read(name: str, value: Any) -> tuple[int, ...]:
        items = value.replace(",", " ").split() if isinstance(value, str) else value
        if not isinstance(items, Iterable):
            raise FxqError(f"{name} is {value!r}; give a list with one number for each AP")
        return tuple(whole_number(f"an entry of {name}", item, low, high) for item in items)

    return read


def share(name: str, value: Any) -> float:
    try:
        number = float(str(value).replace(",", "."))
    except ValueError:
        number = math.nan
    if not 0 < number <= 1:
        raise FxqError(f"{name} is {value!r}; give a number above 0 and at most 1")
    return number


def one_of(choices: Iterable[str]) -> Reader:
    return lambda name, value: choose(name, value, choices)


def quantity(parse: Callable[[Any], float]) -> Reader:
    """The text is kept, so that records show the user's own unit."""

    def read(name: str, value: Any) -> str:
        parse(value)
        return str(value).strip()

    return read


def text(name: str, value: Any) -> str:
    if not isinstance(value, str | PathLike) or "\0" in fspath(value):
        raise FxqError(f"{name} is {value!r}; give text, in quotes")
    return fspath(value)


def signal_formats(name: str, value: Any) -> dict[str, Format]:
    if not isinstance(value, Mapping):
        raise FxqError(f'{name} is {value!r}; give a table such as {{gamma = "Q2.14"}}')
    chosen = {choose("signal", signal, SIGNALS): format for signal, format in value.items()}
    if len(chosen) < len(value):
        raise FxqError(f"{name} has a signal twice, in different spellings; remove one")
    return {signal: f if isinstance(f, Format) else Format.parse(str(f)) for signal, f in chosen.items()}
