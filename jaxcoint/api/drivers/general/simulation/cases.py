"""A test of ``core`` beside the datasets that it is to run on, and the programs of each such pair."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import jax
import numpy as np
from jax import Array

from .....core.checks.check import Inspected, When
from .....core.checks.findings import Findings, inspect
from .....core.numerics import tracing
from .....core.numerics.pytrees import PyTree
from .....core.numerics.status import succeeded
from .....core.protocols import Drawer, Test
from .....engine import Job
from .....work import Work
from ....inputs.panel import Panel
from ..flags import Flags
from ..records import FitPart, FitRecord
from ..tasks import KEY, Each, Fixed, shared_states, take, task

_Part = TypeVar("_Part", bound=FitPart)
_MOST_ROWS_IN_A_KERNEL = 8192
"""It holds a few series for each of up to 128 draws, which then take tens of megabytes."""


def fits_a_kernel(test: Test, size: int) -> bool:
    return size <= _MOST_ROWS_IN_A_KERNEL and test.has_kernel(size)


class Observation(NamedTuple):
    """What a group's first program finds."""

    observed: PyTree
    dgps: PyTree
    estimates: PyTree
    findings: Findings | None


def _observe(test: Test, *data: PyTree) -> Observation:
    observed, dgp, estimates, workings = test.prepare(*data)
    return Observation(observed, dgp, estimates, inspect(Inspected(test, data, observed, workings)))


def _observe_unchecked(test: Test, *data: PyTree) -> Observation:
    return Observation(*test.prepare(*data)[:3], findings=None)


def draw(drawer: Drawer, key: Array, dgp: PyTree) -> PyTree:
    return drawer.draw(key, dgp)


def _draw_in_kernel(test: Test, key: Array, dgp: PyTree) -> PyTree:
    return test.draw_in_kernel(key, dgp) if tracing.style().shape == "fused" else test.draw(key, dgp)


def _check(
    test: Test, when: str, observed: PyTree, estimates: PyTree, concluded: Array, *data: PyTree
) -> PyTree:
    return inspect(Inspected(test, data, observed, estimates=estimates, concluded=concluded), When[when])


@dataclasses.dataclass(frozen=True, eq=False)
class Case:
    """One group of datasets, which share their programs."""

    members: np.ndarray
    test: Test
    data: tuple[PyTree, ...]
    """The arguments of ``test.prepare``, marked as for a task."""
    rows: int
    """Of each sample, padding included."""
    flags: Flags | None = None
    """Any that the datasets bring. One that has failed gets no statistic."""
    untestable: np.ndarray | bool = False
    planned: int | None = None
    """If its programs also serve the rounds of a search: the replicates that those may come to."""
    observation: Observation | None = None
    """If a shorter way than ``test.prepare`` has found it."""

    def of_some(self, chosen: np.ndarray) -> "Case":
        return dataclasses.replace(
            self,
            members=self.members[chosen],
            data=tuple(take(item, chosen) if isinstance(item, Each) else item for item in self.data),
            flags=None if self.flags is None else self.flags.of_members(chosen),
            observation=take(self.observation, chosen),
        )

    def observing(self, checks: bool = True) -> Job:
        """It gives an :class:`Observation`."""
        job = task(
            _observe if checks else _observe_unchecked, self.test, *self.data, work=self.test.prepare_work
        )
        return dataclasses.replace(job, planned=self.planned)

    def without_failures(self, observed: PyTree) -> PyTree:
        if self.flags is None:
            return observed
        status = np.where(succeeded(self.flags.status), observed.status, self.flags.status)
        stat = np.where(succeeded(status) & ~np.asarray(self.untestable), observed.stat, np.nan)
        return observed._replace(stat=stat, status=status)

    def sharing(self, dgps: PyTree) -> tuple[np.ndarray, np.ndarray] | None:
        """If members share their draws: those with distinct DGPs, and which of them serves each member."""
        if not self.test.shares_null:
            return None
        # The lengths tell the DGPs apart before those are known, so the right program compiles early.
        lengths = [last.values] if isinstance(last := self.data[-1], Each) else []
        return shared_states(*jax.tree.leaves(dgps), *lengths)

    def drawing(self, dgps: PyTree, function: Callable[..., PyTree] = draw) -> Job:
        """The process of ``function(drawer, key, dgp)``, with a state for each distinct DGP."""
        sharing = self.sharing(dgps)
        states = Each(dgps if sharing is None else take(dgps, sharing[0]))
        work = self.test.draw_work
        if function is draw and fits_a_kernel(self.test, self.rows):
            function, work = _draw_in_kernel, Work.SIDE_BY_SIDE
        job = task(function, self.test.for_draws(), KEY, states, work=work)
        return dataclasses.replace(job, planned=self.planned)

    def checking(
        self, when: When, observation: Observation, concluded: np.ndarray, chosen: np.ndarray
    ) -> Job:
        """The checks that wait for a conclusion, on some members."""
        found = take((observation.observed, observation.estimates, concluded), chosen)
        data = self.of_some(chosen).data
        return task(_check, self.test, Fixed(when.name), *map(Each, found), *data, work=self.test.check_work)


class Cases(NamedTuple):
    panel: Panel
    groups: Sequence[Case]
    fit: FitRecord | None = None
    """The result inherits every flag that it has."""


def on_fit(fit: FitRecord[_Part], case_of: Callable[[_Part], Case]) -> Cases:
    return Cases(fit.panel, [*map(case_of, fit.parts)], fit)
