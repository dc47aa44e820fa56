"""The smooth transition regression of Saikkonen and Choi (2000)."""

import dataclasses
import inspect
import itertools
from collections.abc import Callable, Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ....errors import InputError, choose
from ...numerics import series
from ...numerics.algebra.factorisations import sorting_matrix
from ...numerics.algebra.least_squares import regress
from ...numerics.autodiff import call_in_forward_mode, linearize
from ...numerics.pytrees import Params
from .base import Bounds, Function, Model, Rebind, default_names, floats, steepest_slope
from .weight_functions import TRANSITIONS, exponential

CONSTANT = -1
"""The intercept's position among the switching terms."""
_FLATTEST_SLOPE = 0.1
"""Per standard deviation of ``s``. Anything flatter cannot be told from a line."""
_GAPS_BETWEEN_ROOTS = 4.0
"""A polynomial's slope at a root also grows with the gaps between roots, taken as sd / 4 or more."""
_GENTLER_BY = 4
"""A slope at its bound is compared with one so many times smaller, to see whether the step is real."""
_EULER_TOLERANCE, _DEGREE_RESOLUTION = 1e-12, 1024
"""How well a user's function must obey Euler's theorem, and the fractions to which a degree is rounded."""
_GROUP_SIZE = 24
"""Neighbouring points of the grid, of which only the best may be refined."""
_SLOPE_LEVELS = ((0.05, 1), (0.25, 1), (0.4, 2), (0.5, 2), (0.6, 3), (0.7, 4), (0.8, 5), (0.9, 6), (1.0, 12))
"""Slopes, as a position between their bounds on a log scale, with the number of groups of locations to try.

A steep transition has a local minimum between any two rows, so it needs most.
"""
_GROUPS_AT_A_FIXED_SLOPE = 8
_PAIRED_LOCATIONS, _PAIRED_SLOPES, _PAIRS_IN_A_GROUP = np.linspace(0, 1, 25), np.linspace(0.2, 1, 5), 50
_SCATTERED_GROUPS, _SCATTERED_IN_A_GROUP = 32, 48
"""With two locations, and with more, the grid has about 1,500 points."""
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)


def _unit_grid(n_slopes: int, n_locations: int) -> np.ndarray:
    """Points of the unit cube, slopes first, shape ``(groups, points, dimensions)``."""
    dimensions = n_slopes + n_locations
    if n_slopes <= 1 and n_locations == 1:
        levels = _SLOPE_LEVELS if n_slopes else ((0.0, _GROUPS_AT_A_FIXED_SLOPE),)
        points = [(slope, c) for slope, groups in levels for c in np.linspace(0, 1, groups * _GROUP_SIZE)]
        return np.array(points)[:, -dimensions:].reshape(-1, _GROUP_SIZE, dimensions)
    if n_slopes <= 1 and n_locations == 2:
        pairs = list(itertools.combinations(_PAIRED_LOCATIONS, 2))
        triples = [(slope, c1, c2) for slope in (_PAIRED_SLOPES if n_slopes else [0.0]) for c1, c2 in pairs]
        return np.array(triples)[:, -dimensions:].reshape(-1, _PAIRS_IN_A_GROUP, dimensions)
    # Multiples of irrational numbers fill a cube of any dimension evenly.
    multiples = 1 + np.arange(_SCATTERED_GROUPS * _SCATTERED_IN_A_GROUP)
    scattered = multiples[:, None] * np.sqrt(_PRIMES[:dimensions]) % 1
    return scattered.reshape(_SCATTERED_GROUPS, _SCATTERED_IN_A_GROUP, -1)


@dataclasses.dataclass(frozen=True)
class SmoothTransition(Model):
    """``const + b' x + g(s) d' z``, where ``s`` is the column ``by`` of ``x`` and ``z`` the switching terms.

    A transition's arguments after ``s`` name its parameters. Those that start with ``gamma`` are
    slopes, and ``c``, ``c1``, ... are locations; these get default bounds and a search.
    """

    n_regressors: int
    by: int
    switching: tuple[int, ...]
    transition: Callable[..., Array]
    trim: float = 0.0
    offset: float = 0.0
    timed: bool = False

    has_transition = True

    @classmethod
    def of(
        cls,
        n_regressors: int,
        by: int,
        switching: Sequence[int | str] | None,
        transition: str | Callable[..., Array],
        trim: float,
        timed: bool = False,
    ) -> "SmoothTransition":
        positions = range(n_regressors)
        for term in switching or ():
            choose("switching", term, ("const", *positions))
        terms = {CONSTANT if term == "const" else int(term) for term in switching or positions}
        if not callable(transition):
            choose("transition", transition, TRANSITIONS)
            transition = TRANSITIONS[transition]
        return cls(n_regressors, by, tuple(sorted(terms)), transition, trim, timed=timed)

    @property
    def transition_column(self) -> int:
        return self.by

    @property
    def functions(self) -> tuple[Function | str, ...]:
        return (self.transition,)

    def rebound(self, rebind: Rebind, rows: int, columns: int) -> "SmoothTransition":
        shape = dict.fromkeys(self.shape_names, floats())
        return dataclasses.replace(self, transition=rebind(self.transition, floats(rows), **shape))

    @property
    def shape_names(self) -> tuple[str, ...]:
        arguments = list(inspect.signature(self.transition).parameters.values())[1:]
        return tuple(item.name for item in arguments if item.default is inspect.Parameter.empty)

    @property
    def slopes(self) -> tuple[str, ...]:
        return tuple(name for name in self.shape_names if name.startswith("gamma"))

    @property
    def locations(self) -> tuple[str, ...]:
        return tuple(name for name in self.shape_names if name.rstrip("0123456789") == "c")

    def locations_along(self, column: int) -> tuple[str, ...]:
        return self.locations if column == self.by else ()

    def labels(self, regressors: Sequence[str]) -> tuple[str, ...]:
        terms = [*regressors[: self.n_regressors], "const"]
        return ("const", *terms[:-1], *(f"{terms[j]}:g" for j in self.switching), *self.shape_names)

    @property
    def linear(self) -> tuple[str, ...]:
        return self.names[: 1 + self.n_regressors + len(self.switching)]

    @property
    def steady(self) -> tuple[str, ...]:
        return self.linear[: 1 + self.n_regressors]

    @property
    def slope_groups(self) -> tuple[tuple[str, ...], ...]:
        return tuple((name,) for name in self.slopes)

    @property
    def moved_by_shift(self) -> tuple[str, ...]:
        if CONSTANT in self.switching and self.transition in TRANSITIONS.values():
            return ("const", "const:g", *self.locations)
        return ()

    def weight(self, params: Params, x: Array) -> Array:
        shape = {name: params[name] for name in self.shape_names}
        if self.transition in TRANSITIONS.values():
            return self.transition(x[:, self.by], **shape) - self.offset
        return call_in_forward_mode(self.transition, x[:, self.by], **shape) - self.offset

    def weights(self, params: Params, x: Array) -> list[Array]:
        return [self.weight(params, x)]

    def combine(self, params: Params, x: Array, suffix: str) -> Array:
        """The linear part (no suffix) or the switching part (``":g"``) at ``x``."""
        total = params.get(f"const{suffix}", jnp.zeros(()))
        for position, name in enumerate(default_names(self.n_regressors)):
            if name + suffix in params:
                total += params[name + suffix] * x[..., position]
        return total

    def mean(self, params: Params, x: Array) -> Array:
        return self.combine(params, x, "") + self.combine(params, x, ":g") * self.weight(params, x)

    def shift(self, params: Params, by: Array) -> Params:
        constants = {f"const{suffix}": self.combine(params, -by, suffix) for suffix in ("", ":g")}
        return params | constants | {name: params[name] + by[self.by] for name in self.locations}

    def bounds(self, x: Array, rows: Array) -> Bounds:
        s = x[:, self.by]
        if self.trim:
            low, high = series.quantiles(s, rows, np.array([self.trim, 1 - self.trim]))
        else:
            low, high = series.extremes(s, rows)
        limits = dict.fromkeys(self.locations, (low, high))
        for name, degree in zip(self.slopes, self._degrees(len(s)), strict=True):
            steepest = _GAPS_BETWEEN_ROOTS ** jnp.maximum(abs(degree) - 1, 0) * steepest_slope(rows)
            unit = series.std(s, rows) ** degree
            is_width = degree < 0
            least = jnp.where(is_width, 1 / steepest, _FLATTEST_SLOPE)
            most = jnp.where(is_width, 1 / _FLATTEST_SLOPE, steepest)
            limits[name] = least / unit, most / unit
        return limits

    def _degrees(self, size: int) -> Array | list[int]:
        """The power of ``1 / s`` that is each slope's unit: 3 for a cubic, and -1 for a width.

        A change of units leaves the weights alone, so by Euler's theorem their derivative by the
        scale of ``s`` and the locations is this combination of those by the slopes. If none fits, 1.
        """
        if self.transition in TRANSITIONS.values() or not self.slopes:
            return [2 if self.transition is exponential else len(self.locations)] * len(self.slopes)
        points = np.linspace(1, 3, len(self.locations) + 2)[1:-1]

        def weights(point: tuple[Array, ...]) -> Array:
            scale, *slopes = point
            shape = dict.fromkeys(self.shape_names, jnp.ones(()))
            shape.update(zip(self.slopes, slopes, strict=True))
            shape.update(zip(self.locations, scale * points, strict=True))
            return self.transition(scale * np.linspace(1, 3, size), **shape)

        by_scale, *by_slopes = linearize(weights, jnp.linspace(1, 2, 1 + len(self.slopes)))[1]
        by_log_slopes = jnp.stack(by_slopes) * np.linspace(1, 2, 1 + len(self.slopes))[1:, None]
        fit = regress(by_scale, by_log_slopes, jnp.isfinite(by_scale + by_log_slopes.sum(0)))
        holds = (fit.status == 0) & (fit.ssr <= _EULER_TOLERANCE * jnp.nansum(by_log_slopes**2))
        degrees = jnp.round(fit.coef * _DEGREE_RESOLUTION) / _DEGREE_RESOLUTION
        return lax.stop_gradient(jnp.where(holds, degrees, 1.0))

    def gentler(self, params: Params) -> Params:
        return params | {name: params[name] / _GENTLER_BY for name in self.slopes}

    def candidates(self, x: Array, rows: Array, fixed: Params, limits: Bounds) -> Params:
        slopes = [name for name in self.slopes if name not in fixed]
        locations = [name for name in self.locations if name not in fixed]
        unknown = set(self.shape_names) - {*fixed, *slopes, *locations}
        if unknown:
            raise InputError(f"There is no rule for starting {sorted(unknown)}: pass start.")
        if not slopes and not locations:
            return {"const": jnp.zeros((1, 1))}
        defaults = self.bounds(x, rows)
        units = np.moveaxis(_unit_grid(len(slopes), len(locations)), -1, 0)
        grid = {}
        for name, unit in zip(slopes + locations, units, strict=True):
            low = _edge_of_grid(limits[name][0], defaults[name][0], positive=name in slopes)
            high = _edge_of_grid(limits[name][1], defaults[name][1], positive=name in slopes)
            if name in slopes:
                grid[name] = low * (high / low) ** unit
            else:
                # Half way between even spacing and quantiles covers both gaps and clusters.
                s = jnp.clip(x[:, self.by], low, high)
                grid[name] = (low + unit * (high - low) + series.quantiles(s, rows, unit)) / 2
        return grid

    def mirrored(self, params: Params, fixed: Params) -> tuple[Array, Params]:
        if len(self.locations) < 2 or self.transition not in TRANSITIONS.values():
            return super().mirrored(params, fixed)
        places = jnp.stack([params[name] for name in self.locations])
        in_order = dict(zip(self.locations, sorting_matrix(places) @ places, strict=True))
        return jnp.any(jnp.diff(places) < 0), params | in_order

    def contrasts(self, params: Params) -> list[Array]:
        return [jnp.stack([params[name] for name in self.linear[1 + self.n_regressors :]])]


def _edge_of_grid(bound: ArrayLike, default: ArrayLike, positive: bool) -> Array:
    """A side that the user left open is searched as far as the default bound."""
    usable = jnp.isfinite(bound) & (jnp.asarray(bound) > 0) if positive else jnp.isfinite(bound)
    return jnp.where(usable, bound, default)
