"""The state of one dataset's report, and the words for a test's outcome."""

from collections.abc import Callable

import pandas as pd

from ...api.results.base import Printable
from ...api.results.test import TestResult
from ..findings import Sample, Step
from .calls import Called, Calls, Named, written
from .flags import in_brief
from .thresholds import Thresholds

_USUAL_DRAWS = 9999


class Inquiry:
    """One dataset, the report's options, and the steps taken so far."""

    def __init__(
        self,
        sample: Sample,
        thresholds: Thresholds,
        *,
        seasons: int,
        n_boot: int,
        seed: int,
        announce: Callable[[str], None],
    ) -> None:
        self.sample = sample
        self.thresholds = thresholds
        self.n_boot = n_boot
        self.call = Calls()
        self.steps: list[Step] = []
        self._seasons = seasons
        self._seed = seed
        self._announce = announce
        self._question = ""

    @property
    def dependent(self) -> str:
        return str(self.sample.y.name)

    @property
    def regressors(self) -> list[str]:
        return list(self.sample.x.columns)

    @property
    def data(self) -> tuple[Named, Named]:
        return Named("y", self.sample.y), Named("x", self.sample.x)

    def series(self, name: str) -> Named:
        if name == self.dependent:
            return Named("y", self.sample.y)
        text = "x" if len(self.regressors) == 1 else f"x[{written(name)}]"
        return Named(text, self.sample.x[name])

    @property
    def further_terms(self) -> dict[str, object]:
        terms: dict[str, object] = {}
        if self.sample.exog is not None:
            terms["exog"] = Named("exog", self.sample.exog)
        if self._seasons:
            terms["seasons"] = self._seasons
        return terms

    def draws(self, count: int | None = None) -> dict[str, object]:
        """The options of a robust test, less those that equal their defaults."""
        count = count or self.n_boot
        options: dict[str, object] = {"robust": True}
        if count != _USUAL_DRAWS:
            options["n_boot"] = count
        if self._seed:
            options["seed"] = self._seed
        return options

    def ask(self, question: str) -> None:
        """The steps that follow belong to this question."""
        self._question = question
        self._announce(question)

    def record(
        self,
        evidence: str,
        text: str,
        result: Printable | pd.DataFrame,
        *,
        pvalue: float | None = None,
        threshold: float | None = None,
        flags: tuple[str, ...] = (),
    ) -> Step:
        step = Step(self._question, evidence, text, result, pvalue, threshold, flags)
        self.steps.append(step)
        return step

    def record_test(
        self, test: Called[TestResult], threshold: float, *, if_rejected: str, otherwise: str
    ) -> Step:
        """The two findings are sentences without their full stop."""
        pvalue, flags = test.result.pvalue, test.result.flags
        finding = if_rejected if pvalue <= threshold else otherwise
        evidence = f"{finding} ({against(pvalue, threshold)})."
        for flag in flags:
            evidence += f" But {in_brief(flag)} ({flag})."
        return self.record(evidence, test.text, test.result, pvalue=pvalue, threshold=threshold, flags=flags)


def shown_pvalue(pvalue: float) -> str:
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.3f}"


def against(pvalue: float, threshold: float) -> str:
    return f"{shown_pvalue(pvalue)}; threshold {threshold:.3g}"


def listed(names: list[str]) -> str:
    """Such as "a, b and c"."""
    if len(names) == 1:
        return names[0]
    return f"{', '.join(names[:-1])} and {names[-1]}"
