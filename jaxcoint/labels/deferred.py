"""pandas, imported only when something is built with it. A call on bare arrays may never need it."""

import importlib
import sys
from typing import TYPE_CHECKING, Any


def _real(name: str) -> Any:
    return getattr(importlib.import_module("pandas"), name)


class _StandIn(type):
    """For one of its classes. Nothing can be an instance before pandas has been imported."""

    def __instancecheck__(cls, value: object) -> bool:
        return "pandas" in sys.modules and isinstance(value, _real(cls.__name__))

    def __call__(cls, *args: object, **kwargs: object) -> object:
        return _real(cls.__name__)(*args, **kwargs)

    def __getattr__(cls, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(_real(cls.__name__), name)


class _Pandas:
    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        is_class = name[0].isupper()
        value = _StandIn(name, (), {}) if is_class and "pandas" not in sys.modules else _real(name)
        setattr(self, name, value)
        return value


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _Pandas()

__all__ = ["pd"]
