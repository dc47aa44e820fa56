"""Turns the declarations in a function's signature into its checks and its help."""

import contextvars
import functools
import inspect
import os
import textwrap
import types
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, Union, cast, get_args, get_origin

from .. import options
from ..errors import InputError, choose, real, whole, yes_or_no

_Function = TypeVar("_Function", bound=Callable[..., object])
_Value = TypeVar("_Value")
Options = Mapping[str, Any]
"""A call's options by name, each of its own type."""
_GIVEN: contextvars.ContextVar[Options] = contextvars.ContextVar("jaxcoint_given")
_ROBUST_DEFAULTS = "_robust_defaults"
_WIDTH_OF_HELP = 100


class Declaration(NamedTuple):
    """What an annotation from ``options`` says."""

    option: options.Option
    kinds: frozenset[object]
    """The types allowed."""
    words: tuple[str | None, ...]
    """The literal values allowed, ``None`` among them."""

    @classmethod
    def of(cls, alias: object) -> "Declaration | None":
        if get_origin(alias) is not Annotated:
            return None
        hint, option = get_args(alias)
        members = get_args(hint) if get_origin(hint) in (Union, types.UnionType) else (hint,)
        words = [word for member in members if get_origin(member) is Literal for word in get_args(member)]
        kinds = frozenset(get_origin(member) or member for member in members)
        if type(None) in kinds:
            words.append(None)
        return cls(option, kinds - {Literal, type(None)}, tuple(words))

    def check(self, name: str, value: object) -> object:
        """Mappings, sequences and names pass, since only the data can tell whether they are right."""
        option, kinds = self.option, self.kinds
        if os.PathLike in kinds and not isinstance(value, str | os.PathLike | None):
            raise InputError(f"{name}={value!r} is not allowed. Use the path of a folder, or None.")
        is_word = isinstance(value, str | None) and value in self.words
        depends_on_data = kinds - {bool, int, float, Callable}
        if is_word or depends_on_data or (Callable in kinds and callable(value)):
            return value
        if bool in kinds:
            return yes_or_no(name, value)
        if int in kinds:
            return whole(name, value, int(option.least), int(option.most), self.words)
        if float in kinds and not (isinstance(value, str) and any(self.words)):
            number = real(name, value, option.least, option.most, or_equal=option.closed)
            return value if type(value) is int else number
        return choose(name, value, self.words)


def check(name: str, value: _Value, alias: object) -> _Value:
    """The value, if it suits this declaration of ``options``."""
    return cast(_Value, cast(Declaration, Declaration.of(alias)).check(name, value))


def declarations(function: Callable[..., object]) -> dict[str, Declaration]:
    """Those of a function's parameters that have one."""
    by_name = {name: Declaration.of(hint) for name, hint in inspect.get_annotations(function).items()}
    return {name: declared for name, declared in by_name.items() if declared is not None}


def _line_of_help(parameter: inspect.Parameter, meaning: str | None, robust_defaults: Options) -> str:
    name = parameter.name
    declared = Declaration.of(parameter.annotation)
    if meaning is None:
        alias = parameter.annotation if declared else getattr(options, name.title().replace("_", ""))
        meaning = get_args(alias)[1].help
    default = "required" if parameter.default is parameter.empty else f"default {parameter.default!r}"
    line = f"{name} ({default}): {meaning}."
    choices = [repr(word) for word in declared.words if word is not None] if declared else []
    if choices:
        line += f" Choices: {', '.join(choices)}."
    if name in robust_defaults:
        line += f" With robust=True the default is {robust_defaults[name]!r}."
    return textwrap.fill(line, _WIDTH_OF_HELP, initial_indent="    ", subsequent_indent="        ")


def documented(**meanings: str) -> Callable[[_Function], _Function]:
    """Add each option and its default to the docstring.

    Its meaning comes from ``meanings``, from its annotation, or from the declaration of the same name.
    """

    def is_option(parameter: inspect.Parameter) -> bool:
        if parameter.name == "x" and "x" not in meanings:
            return False
        return parameter.kind is parameter.KEYWORD_ONLY or parameter.default is not parameter.empty

    def decorate(function: _Function) -> _Function:
        parameters = inspect.signature(function).parameters.values()
        robust_defaults = getattr(function, _ROBUST_DEFAULTS, {})
        lines = [
            _line_of_help(parameter, meanings.get(parameter.name), robust_defaults)
            for parameter in filter(is_option, parameters)
        ]
        # The declarations would bury the names and defaults in help().
        bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
        function.__signature__ = inspect.Signature(bare)  # type: ignore[attr-defined]
        prose, mark, example = (inspect.getdoc(function) or "").partition("\n\n>>>")
        function.__doc__ = "\n".join([prose, "\nOptions:", *lines]) + mark + example
        return function

    return decorate


def when_robust(**defaults: object) -> Callable[[_Function], _Function]:
    """Under ``checked``: the defaults that ``robust=True`` brings. An option that the caller names holds."""

    def decorate(function: _Function) -> _Function:
        setattr(function, _ROBUST_DEFAULTS, defaults)
        return function

    return decorate


def checked(function: _Function) -> _Function:
    """Check the declared options before each call, and document them."""
    parameters = inspect.signature(function).parameters
    declared = declarations(function)
    positional = [name for name, item in parameters.items() if item.kind is not item.KEYWORD_ONLY]
    robust_defaults = getattr(function, _ROBUST_DEFAULTS, {})

    def accepted(name: str, value: object) -> object:
        return declared[name].check(name, value) if name in declared else value

    def to_record(passed: Options) -> Options:
        recorded = {}
        for name, declaration in declared.items():
            default, rule = parameters[name].default, declaration.option.recorded
            value = passed.get(name, default)
            if rule is True or (rule == "if set" and value is not default):
                recorded[name] = value
        return recorded

    @functools.wraps(function)
    def call(*args: object, **kwargs: object) -> object:
        args = (*map(accepted, positional, args), *args[len(positional) :])
        kwargs = {name: accepted(name, value) for name, value in kwargs.items()}
        passed = dict(zip(positional, args, strict=False)) | kwargs
        if passed.get("robust"):
            kwargs |= {name: value for name, value in robust_defaults.items() if name not in passed}
        token = _GIVEN.set(to_record(passed | kwargs))
        try:
            return function(*args, **kwargs)
        finally:
            _GIVEN.reset(token)

    return cast(_Function, documented()(call))


def given(**replaced: object) -> Options:
    """The options of the checked call in progress, for a result or a checkpoint to record."""
    return {**_GIVEN.get(), **replaced}
