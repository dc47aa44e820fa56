"""Traces an experiment at each design, and finds the designs that can share a program."""

import contextlib
import dataclasses
from collections.abc import Callable, Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ......core.numerics.pytrees import PyTree
from ......engine import Job, Snapshot
from ......engine.compilation.jaxprs import is_key
from ......engine.functions.templates import Place, Template
from ......work import Work
from .....inputs.arguments.statistics import example_key
from ...tasks import KEY, Each, take, task
from .grid import Design, Grid, python_number

Experiment = Callable[..., PyTree]


class DesignGroup(NamedTuple):
    """Designs that share a program."""

    designs: np.ndarray
    job: Job
    """It has a member for each design, or a single one if they all compute the same."""
    digests: list[str]
    """Of what each design computes."""

    def job_of(self, position: int) -> Job:
        return dataclasses.replace(self.job, members=take(self.job.members, np.array([position])))


def with_plain_keys(experiment: Experiment, key: Array, design: Mapping[str, object]) -> PyTree:
    results = experiment(key, **design)
    return jax.tree.map(lambda leaf: jax.random.key_data(leaf) if is_key(leaf) else leaf, results)


def _as_array(value: object) -> object:
    return jnp.asarray(value) if isinstance(value, float) else value


def template_of(experiment: Experiment, design: Design) -> Template:
    """If the values as given raise, Python's numbers may allow ``10**-1``, and JAX's floats ``1 / 0.0``."""

    def traced(convert: Callable[[object], object]) -> Template:
        def run(key: Array) -> PyTree:
            return with_plain_keys(experiment, key, {name: convert(value) for name, value in design.items()})

        return Template(run, example_key())

    try:
        return traced(lambda value: value)
    except Exception as error:
        for convert in (python_number, _as_array):
            if any(convert(value) is not value for value in design.values()):
                with contextlib.suppress(Exception):
                    return traced(convert)
        if design:
            error.add_note(f"This was at the design {design}.")
        raise


def job_of(function: Callable[..., PyTree], inputs: PyTree) -> Job:
    """``function(key, inputs)``, or ``function(key)`` if there are none. They lead with the design."""
    by_design = [inputs] if inputs else []
    frozen = Snapshot(function).at(example_key(), *take(by_design, 0))
    work = Work.OWN_SOLVER if frozen.iterates else Work.OWN_FUNCTION
    return task(frozen, KEY, *map(Each, by_design), work=work, label="Monte Carlo")


class _Alike:
    """Designs of one form. Only the constants in which each differs from the first are kept."""

    def __init__(self, first: Template) -> None:
        self._first = first
        self._numbers: list[int] = []
        self._digests: list[str] = []
        self._differences: list[dict[Place, np.ndarray]] = []

    def add(self, number: int, template: Template) -> None:
        usual = self._first.constants
        self._numbers.append(number)
        self._digests.append(template.digest)
        self._differences.append(
            {
                place: own
                for place, own in template.constants.items()
                if own.tobytes() != usual[place].tobytes()
            }
        )

    def group(self) -> DesignGroup:
        first, varying = self._first, set().union(*self._differences)
        places = [place for place in first.constants if place in varying]
        inputs = [
            np.stack([own.get(place, first.constants[place]) for own in self._differences])
            for place in places
        ]

        def experiment(key: Array, values: list[Array] | None = None) -> PyTree:
            return first(key, dict(zip(places, values or [], strict=True)))

        return DesignGroup(np.array(self._numbers), job_of(experiment, inputs), self._digests)


def design_groups(experiment: Experiment, grid: Grid) -> list[DesignGroup]:
    by_form: dict[object, _Alike] = {}
    for number, design in enumerate(grid.designs()):
        template = template_of(experiment, design)
        by_form.setdefault(template.form, _Alike(template)).add(number, template)
    return [alike.group() for alike in by_form.values()]
