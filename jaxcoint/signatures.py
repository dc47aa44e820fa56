"""Turns the declarations in a function's signature into its checks and its help."""

import contextvars
import functools
import inspect
import os
import textwrap
import types
from collections.abc import Callable
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, Union, cast, get_args, get_origin

from . import options
from .errors import InputError, choose, real, whole, yes_or_no

_Function = TypeVar("_Function", bound=Callable[..., Any])
_GIVEN: contextvars.ContextVar[dict[str, Any]] = contextvars.ContextVar("jaxcoint_given")
_ROBUST_DEFAULTS = "_robust_defaults"


class Declaration(NamedTuple):
    option: options.Option
    kinds: frozenset[Any]
    words: tuple[Any, ...]
    """The literal values allowed, ``None`` among them."""

    @classmethod
    def of(cls, alias: object) -> "Declaration | None":
        if get_origin(alias) is not Annotated:
            return None
        hint, option = get_args(alias)
        members = get_args(hint) if get_origin(hint) in (Union, types.UnionType) else (hint,)
        words = [word for member in members if get_origin(member) is Literal for word in get_args(member)]
        kinds = frozenset(get_origin(member) or member for member in members)
        return cls(option, kinds - {Literal, type(None)}, (*words, *[None] * (type(None) in kinds)))

    def check(self, name: str, value: Any) -> Any:
        """Mappings, sequences and names pass, since only the data can tell whether they are right."""
        option, kinds = self.option, self.kinds
        if os.PathLike in kinds and not isinstance(value, str | os.PathLike | None):
            raise InputError(f"{name}={value!r} is not allowed. Use the path of a folder, or None.")
        is_word = isinstance(value, str | None) and value in self.words
        if is_word or kinds - {bool, int, float, Callable} or (Callable in kinds and callable(value)):
            return value
        if bool in kinds:
            return yes_or_no(name, value)
        if int in kinds:
            return whole(name, value, int(option.least), int(option.most), self.words)
        if float in kinds and not (isinstance(value, str) and any(self.words)):
            number = real(name, value, option.least, option.most, or_equal=option.closed)
            return value if type(value) is int else number
        return choose(name, value, self.words)


def check(name: str, value: Any, alias: Any) -> Any:
    return cast(Declaration, Declaration.of(alias)).check(name, value)


def documented(**helps: str) -> Callable[[_Function], _Function]:
    """Add each option and its default to the docstring.

    Its meaning comes from ``helps``, from its annotation, or from the declaration of the same name.
    """

    def describe(name: str, parameter: inspect.Parameter, robust: dict[str, Any]) -> str:
        declared = Declaration.of(parameter.annotation)
        namesake = getattr(options, name.title().replace("_", ""), None)
        text = helps.get(name) or get_args(parameter.annotation if declared else namesake)[1].help
        words = ", ".join(repr(word) for word in (declared.words if declared else ()) if word is not None)
        default = "required" if parameter.default is parameter.empty else f"default {parameter.default!r}"
        line = f"{name} ({default}): {text}." + f" Choices: {words}." * bool(words)
        if name in robust:
            line += f" With robust=True the default is {robust[name]!r}."
        return textwrap.fill(line, 100, initial_indent="    ", subsequent_indent="        ")

    def decorate(function: _Function) -> _Function:
        parameters = inspect.signature(function).parameters.values()
        optional = [
            item for item in parameters if item.kind is item.KEYWORD_ONLY or item.default is not item.empty
        ]
        robust = vars(function).get(_ROBUST_DEFAULTS, {})
        lines = [describe(item.name, item, robust) for item in optional if item.name != "x" or "x" in helps]
        # The declarations would bury the names and defaults in help().
        vars(function)["__signature__"] = inspect.Signature(
            [item.replace(annotation=item.empty) for item in parameters]
        )
        prose, mark, example = (inspect.getdoc(function) or "").partition("\n\n>>>")
        function.__doc__ = "\n".join([prose, "\nOptions:", *lines]) + mark + example
        return function

    return decorate


def when_robust(**defaults: Any) -> Callable[[_Function], _Function]:
    """Under ``checked``: the defaults that ``robust=True`` brings. An option that the caller names holds."""

    def decorate(function: _Function) -> _Function:
        vars(function)[_ROBUST_DEFAULTS] = defaults
        return function

    return decorate


def checked(function: _Function) -> _Function:
    """Check the declared options before each call, and document them."""
    parameters = inspect.signature(function).parameters
    declared = {
        name: found for name, item in parameters.items() if (found := Declaration.of(item.annotation))
    }
    defaults = {name: parameters[name].default for name, found in declared.items() if found.option.recorded}

    positional = [name for name, item in parameters.items() if item.kind is not item.KEYWORD_ONLY]

    def accepted(name: str, value: Any) -> Any:
        return declared[name].check(name, value) if name in declared else value

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        args = (*map(accepted, positional, args), *args[len(positional) :])
        kwargs = {name: accepted(name, value) for name, value in kwargs.items()}
        passed = dict(zip(positional, args, strict=False)) | kwargs
        if passed.get("robust"):
            robust = vars(function).get(_ROBUST_DEFAULTS, {})
            kwargs |= {name: value for name, value in robust.items() if name not in passed}
        recorded = {
            name: value
            for name, default in defaults.items()
            if (value := (passed | kwargs).get(name, default)) is not default
            or declared[name].option.recorded is True
        }
        token = _GIVEN.set(recorded)
        try:
            return function(*args, **kwargs)
        finally:
            _GIVEN.reset(token)

    return cast(_Function, documented()(call))


def given(**replaced: Any) -> dict[str, Any]:
    """The options of the checked call in progress, for a result or a checkpoint to record."""
    return _GIVEN.get() | replaced
