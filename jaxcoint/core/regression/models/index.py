"""The index models of Chang and Park (2003)."""

import dataclasses
from collections.abc import Callable, Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .... import options as opt
from ....options.signatures import check
from ...numerics import series
from ...numerics.autodiff import call_in_forward_mode
from ...numerics.pytrees import Params
from .base import Bounds, Function, Model, Rebind, default_names, floats, sigmoid, steepest_slope

_SCALES = np.array([1.5, 4.0, 11.0, 30.0])
"""The standard deviations of the index that a search tries: from nearly linear to nearly a step."""
_GROUP_SIZE = 24
"""Neighbouring points of the grid, of which only the best may be refined."""
_LOCATIONS_ON_A_LINE, _LOCATIONS_PER_DIRECTION = 48, 8
_MOST_DIRECTIONS = 240
_MORE_DIRECTIONS_WITHOUT_LOCATIONS = 4
"""These keep the grid to a few thousand points."""


def _directions(dimensions: int, count: int) -> np.ndarray:
    """Unit vectors spread over half of the sphere."""
    if dimensions == 1:
        return np.ones((count, 1))
    if dimensions == 2:
        angles = np.pi * np.arange(count) / count
        return np.stack([np.cos(angles), np.sin(angles)], 1)
    # RandomState's stream is frozen, so the grid is the same in every NumPy.
    points = np.vstack([np.eye(dimensions), np.random.RandomState(0).normal(size=(count, dimensions))])
    return (points / np.linalg.norm(points, axis=1, keepdims=True))[:count]


def _index_grid(dimensions: int, locate: bool, both_signs: bool) -> tuple[np.ndarray, np.ndarray]:
    """Standardised directions ``(n, dimensions)``, and locations as a share of the index's range."""
    if dimensions == 1:
        n_directions, n_locations = (1, _LOCATIONS_ON_A_LINE) if locate else (_GROUP_SIZE, 1)
    else:
        n_directions = min(_GROUP_SIZE * (dimensions - 1) ** 2, _MOST_DIRECTIONS)
        n_locations = _LOCATIONS_PER_DIRECTION
        if not locate:
            n_directions, n_locations = _MORE_DIRECTIONS_WITHOUT_LOCATIONS * n_directions, 1
    directions = _directions(dimensions, n_directions)
    if both_signs:
        directions = np.vstack([directions, -directions])
    shares = (np.arange(n_locations) + 0.5) / n_locations
    return np.repeat(directions, n_locations, 0), np.tile(shares, len(directions))


@dataclasses.dataclass(frozen=True)
class IndexModel(Model):
    """``const + alpha G`` or ``const + x'alpha1 (1 - G) + x'alpha2 G``, with ``G(nu + x'beta)``."""

    n_regressors: int
    kind: str = "neural"
    link: str | Callable[[Array], Array] = "logistic"

    has_transition = True
    plain_nls_assumes_white_errors = True

    def __post_init__(self) -> None:
        check("kind", self.kind, opt.Kind)
        check("link", self.link, opt.Link)

    @property
    def functions(self) -> tuple[Function | str, ...]:
        return (self.link,)

    def rebound(self, rebind: Rebind, rows: int, columns: int) -> Model:
        return dataclasses.replace(self, link=rebind(self.link, floats(rows)))

    def labels(self, regressors: Sequence[str]) -> tuple[str, ...]:
        regimes = [f"alpha{regime}:{name}" for regime in (1, 2) for name in regressors]
        outer = ["alpha"] if self.kind == "neural" else regimes
        return ("const", *outer, "nu", *(f"beta:{name}" for name in regressors))

    def _group(self, prefix: str) -> tuple[str, ...]:
        return tuple(f"{prefix}:{name}" for name in default_names(self.n_regressors))

    def _dot(self, params: Params, prefix: str, x: Array) -> Array:
        terms = [params[name] * x[..., position] for position, name in enumerate(self._group(prefix))]
        return sum(terms[1:], terms[0])

    @property
    def linear(self) -> tuple[str, ...]:
        return self.names[: -1 - self.n_regressors]

    @property
    def steady(self) -> tuple[str, ...]:
        return ("const",)

    @property
    def slope_groups(self) -> tuple[tuple[str, ...], ...]:
        return (self._group("beta"),)

    @property
    def moved_by_shift(self) -> tuple[str, ...]:
        return ("nu",) if self.kind == "neural" else ()

    def weight(self, params: Params, x: Array) -> Array:
        index = params["nu"] + self._dot(params, "beta", x)
        if callable(self.link):
            return call_in_forward_mode(self.link, index)
        return sigmoid(index) if self.link == "logistic" else lax.erfc(-index / np.sqrt(2)) / 2

    def weights(self, params: Params, x: Array) -> list[Array]:
        return [self.weight(params, x)]

    def mean(self, params: Params, x: Array) -> Array:
        weight = self.weight(params, x)
        if self.kind == "neural":
            return params["const"] + params["alpha"] * weight
        first, second = self._dot(params, "alpha1", x), self._dot(params, "alpha2", x)
        return params["const"] + first * (1 - weight) + second * weight

    def shift(self, params: Params, by: Array) -> Params:
        return params | {"nu": params["nu"] - self._dot(params, "beta", by)}

    def bounds(self, x: Array, rows: Array) -> Bounds:
        steepest = steepest_slope(rows) / series.std(x.T, rows)
        return {name: (-limit, limit) for name, limit in zip(self._group("beta"), steepest, strict=True)}

    def candidates(self, x: Array, rows: Array, fixed: Params, limits: Bounds) -> Params:
        names = self._group("beta")
        free = [position for position, name in enumerate(names) if name not in fixed]
        # Fixed values, or a user's link, may break the symmetry between an index and its negative.
        both_signs = bool(fixed) or callable(self.link)
        directions, shares = _index_grid(max(len(free), 1), locate="nu" not in fixed, both_signs=both_signs)
        units = series.std(x.T, rows)
        beta = jnp.zeros((len(shares), len(names)))
        if free:
            beta = beta.at[:, np.array(free)].set(directions) / units
            centred = series.demean(x.T, rows)
            beta /= jnp.sqrt(jnp.sum(beta @ (centred @ centred.T) * beta, 1) / rows.sum())[:, None]
        beta = beta * _SCALES[:, None, None] + jnp.stack([fixed.get(name, 0.0) for name in names])
        beta = beta.reshape(-1, _GROUP_SIZE, len(names))
        low, high = lax.map(lambda group: series.extremes(group @ x.T, rows), beta)
        nu = -(low + np.tile(shares, len(_SCALES)).reshape(low.shape) * (high - low))
        return {"nu": nu} | {name: beta[..., position] for position, name in enumerate(names)}

    def mirrored(self, params: Params, fixed: Params) -> tuple[Array, Params]:
        if callable(self.link):
            return super().mirrored(params, fixed)
        flipped = {name: -params[name] for name in ("nu", *self._group("beta"))}
        if self.kind == "neural":
            flipped |= {"const": params["const"] + params["alpha"], "alpha": -params["alpha"]}
        else:
            for first, second in zip(self._group("alpha1"), self._group("alpha2"), strict=True):
                flipped |= {first: params[second], second: params[first]}
        free = [name for name in self._group("beta") if name not in fixed] or ["nu"]
        return params[free[0]] < 0, params | flipped

    def contrasts(self, params: Params) -> list[Array]:
        if self.kind == "neural":
            return [params["alpha"][None]]
        pairs = zip(self._group("alpha1"), self._group("alpha2"), strict=True)
        return [jnp.stack([params[second] - params[first] for first, second in pairs])]
