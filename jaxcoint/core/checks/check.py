"""What a check is made of."""

import dataclasses
import enum
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from jax import Array

from ..numerics.pytrees import PyTree


class When(enum.Enum):
    ALWAYS = "always"
    REJECTION = "a rejection"
    ACCEPTANCE = "no rejection"


class Inspected(NamedTuple):
    """One dataset's test or fit."""

    subject: Any
    """The ``Test`` or the ``Fitter``."""
    data: tuple[PyTree, ...]
    result: PyTree
    """The observed statistic, or the estimate."""
    workings: PyTree = None
    estimates: PyTree = None
    concluded: Array | None = None
    """For a check that waits for the p-values: which statistics, or parts of one, reach its conclusion."""


class Found(NamedTuple):
    """What a rule returns, if its message quotes up to three numbers."""

    raised: Array | np.ndarray | bool
    value: Array | np.ndarray | float
    second: Array | np.ndarray | float = np.nan
    third: Array | np.ndarray | float = np.nan

    def only_if(self, condition: Array | bool) -> "Found":
        return self._replace(raised=self.raised & condition)


class Evidence:
    """What some rules share. It computes each piece once, and only if a rule asks for it."""

    applies_to: ClassVar[str]
    """In words, for the manual."""
    needs_workings: ClassVar[bool] = False
    """If so, its rules run with the statistic, whatever the conclusion will be."""

    def __init__(self, inspected: Inspected) -> None:
        self.inspected = inspected

    @staticmethod
    def suits(subject: object) -> bool:
        """Whether its rules apply to a test or a fitter. A driver builds any evidence that suits none."""
        return False


@dataclasses.dataclass(eq=False)
class Rule:
    """Marks a method of some ``Evidence`` that says whether to raise a flag."""

    function: Callable[[Any], Found | Array | np.ndarray | bool]
    evidence: type[Evidence] = Evidence

    def __set_name__(self, owner: type[Evidence], name: str) -> None:
        self.evidence = owner

    def __call__(self, evidence: Evidence) -> Found:
        found = self.function(evidence)
        return found if isinstance(found, Found) else Found(found, np.nan)


class Check(NamedTuple):
    when: When
    rule: Rule
    message: str
    """What it found."""
    quote: str = ""
    """A format for the rule's numbers. ``{1:date}`` takes one as a row, and ``{2:series}`` as a column."""
    advice: str = ""
    """If it is not the flag's."""
    only_if: "Condition | None" = None


class Condition(NamedTuple):
    """On the options of a test or a fitter, which a compiled program holds fixed."""

    in_words: str
    holds: Callable[[Any], bool]
