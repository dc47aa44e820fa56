"""A checkpoint keeps the defaults that it began with."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from ..... import engine
from .....errors import warn

_Function = TypeVar("_Function", bound=Callable[..., object])


def robust_default_was(
    name: str, former: str, is_robust: Callable[[Any], bool] = lambda fit: False
) -> Callable[[_Function], _Function]:
    """Above ``checked``: ``robust=True`` once implied ``name=former``.

    A robust call that does not name the option, and finds a folder made with that value, goes on with it.
    A folder that does not record the option was made with it too. For a method of a fit, ``is_robust``
    says whether the fit makes it robust.
    """

    def decorate(function: _Function) -> _Function:
        @functools.wraps(function)
        def call(*args: object, **options: object) -> object:
            folder = options.get("checkpoint")
            robust = options.get("robust") or (args and is_robust(args[0]))
            if not (robust and isinstance(folder, str | os.PathLike)):
                return function(*args, **options)
            checkpoint = engine.Checkpoint(Path(folder).expanduser(), {})
            stored = checkpoint.stored_identity()
            if stored.get("robust") != "True":
                return function(*args, **options)
            began_with = stored.get(name, repr(former))
            if name not in options and began_with == repr(former):
                warn(f"The checkpoint in {folder} began with {name}={former!r}, so this call keeps that.")
                options[name] = former
            elif name in options and (options[name] == former) != (began_with == repr(former)):
                # The checkpoint itself compares only the options that both runs record.
                raise checkpoint.refusal(f"comes from a run with different {name}")
            return function(*args, **options)

        return cast(_Function, call)

    return decorate
