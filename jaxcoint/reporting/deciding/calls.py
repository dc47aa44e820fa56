"""Calls the public functions, and writes down each call as a user would type it."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Generic, NamedTuple, TypeVar, cast

import numpy as np

_Result = TypeVar("_Result")


class Named(NamedTuple):
    """An argument, and how it is written in a call."""

    text: str
    value: object


class Called(NamedTuple, Generic[_Result]):
    text: str
    result: _Result


def written(value: object) -> str:
    if isinstance(value, Named):
        return value.text
    if isinstance(value, list):
        return f"[{', '.join(map(written, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{written(key)}: {written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, str) and value.isprintable() and not set(value) & set('"\\'):
        return f'"{value}"'
    return repr(value)


def changes_of(series: Named) -> Named:
    values = np.asarray(series.value)
    axis = "" if values.ndim == 1 else ", axis=0"
    return Named(f"np.diff({series.text}{axis})", np.diff(values, axis=0))


def _text(function: Callable[..., object], data: tuple[Named, ...], options: dict[str, object]) -> str:
    arguments = [argument.text for argument in data]
    arguments += [f"{name}={written(value)}" for name, value in options.items()]
    return f"{function.__name__}({', '.join(arguments)})"


class Calls:
    """Those for one dataset. Each is made once, by whichever thread asks first."""

    def __init__(self) -> None:
        self._made: dict[str, Future[object]] = {}
        self._lock = threading.Lock()

    def __call__(self, function: Callable[..., _Result], *data: Named, **options: object) -> Called[_Result]:
        """The text and the result come from the same arguments, so they cannot disagree."""
        text = f"jc.{_text(function, data, options)}"
        values = {name: item.value if isinstance(item, Named) else item for name, item in options.items()}
        return Called(text, self._once(text, lambda: function(*(item.value for item in data), **values)))

    def on_fit(self, fitted: str, method: Callable[..., _Result], **options: object) -> Called[_Result]:
        """A method of the fit that the call ``fitted`` gave."""
        text = _text(method, (), options)
        return Called(f"fit.{text}", self._once(f"{fitted}.{text}", lambda: method(**options)))

    def _once(self, key: str, compute: Callable[[], _Result]) -> _Result:
        with self._lock:
            is_first = key not in self._made
            outcome = self._made.setdefault(key, Future())
        if is_first:
            try:
                outcome.set_result(compute())
            except BaseException as error:
                outcome.set_exception(error)
        return cast(_Result, outcome.result())
