"""Users' functions in pickles. One that belongs to no module is stored as bytecode, for one Python alone."""

import io
import opcode
import pickle
import sys
import types
from collections.abc import Callable
from typing import Any, NamedTuple

from ...errors import InputError

_THIS_PYTHON = "{}.{}".format(*sys.version_info)


class Pickled(NamedTuple):
    content: bytes
    python: str | None
    """``None`` if the release that wrote it did not say."""

    @classmethod
    def of(cls, function: Callable[..., object]) -> "Pickled":
        import cloudpickle  # the standard pickle cannot store a lambda

        return cls(cloudpickle.dumps(function), _THIS_PYTHON)

    def load(self) -> Callable[..., object]:
        try:
            return _Unpickler(self).load()
        except InputError:
            raise
        except Exception as error:  # such as a module that is not installed here
            raise _unusable(f"could not be loaded ({error})") from error


def _unusable(reason: str) -> InputError:
    return InputError(
        f"The function of this fit {reason}. The fit's numbers are intact, but whatever runs the function "
        "needs a new fit. A function that is imported from a module loads wherever the module does."
    )


class _Unpickler(pickle.Unpickler):
    """It looks at bytecode before Python does, as another version's can crash the interpreter."""

    def __init__(self, pickled: Pickled) -> None:
        super().__init__(io.BytesIO(pickled.content))
        self._python = pickled.python

    def find_class(self, module: str, name: str) -> Any:
        original = super().find_class(module, name)
        if name != "_builtin_type":
            return original
        return lambda kind: self._code if kind == "CodeType" else original(kind)

    def _code(self, *fields: Any) -> types.CodeType:
        bytecode = next(field for field in fields if isinstance(field, bytes))
        if not (_is_native(bytecode) if self._python is None else self._python == _THIS_PYTHON):
            other = "another Python" if self._python is None else f"Python {self._python}"
            raise _unusable(f"was stored as bytecode of {other}, which Python {_THIS_PYTHON} cannot run")
        return types.CodeType(*fields)


def _is_native(bytecode: bytes) -> bool:
    """Whether it reads as this Python's instructions.

    Every function holds RESUME with the argument 0, and each version from 3.13 on gives that another number.
    Between 3.11 and 3.12, the blank entries after an instruction differ.
    """
    instructions = [(bytecode[at], bytecode[at + 1]) for at in range(0, len(bytecode), 2)]
    preamble = {opcode.opmap[name] for name in ("MAKE_CELL", "COPY_FREE_VARS", "RETURN_GENERATOR", "POP_TOP")}
    first = next((pair for pair in instructions if pair[0] not in {*preamble, opcode.EXTENDED_ARG}), None)
    if first != (opcode.opmap["RESUME"], 0):
        return False
    if sys.version_info >= (3, 13):
        return True
    blanks = vars(opcode)["_inline_cache_entries"]  # private, but fixed for good in 3.11 and 3.12
    expected = 0
    for number, _ in instructions:
        if (number == 0) != (expected > 0) or opcode.opname[number].startswith("<"):
            return False
        expected = expected - 1 if number == 0 else blanks[number]
    return True
