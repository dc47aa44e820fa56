"""Any loss, minimised for one dataset or a batch."""

import dataclasses
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array

from ..core import general_loss
from ..core.models.user import UserModel
from ..engine import Job, Snapshot, run
from ..errors import InputError, real, whole
from .inputs.functions import floats, parameters
from .inputs.panel import regression_panel, series_panel
from .inputs.parameters import Names, user_model
from .results.base import Result
from .results.summary import Summary
from .running import Fixed, gather, report, take


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class LossFit(Result):
    _names: tuple[str, ...]
    _found: general_loss.Minimum

    @property
    def params(self) -> Any:
        return self._layout.vector(self._found.params, self._names, "params")

    @property
    def loss(self) -> Any:
        return self._layout.scalar(self._found.loss, "loss")

    @property
    def score(self) -> Any:
        return self._layout.vector(self._found.score, self._names, "score")

    @property
    def hessian(self) -> pd.DataFrame:
        return self._layout.matrix(self._found.hessian, self._names, self._names)

    @property
    def iterations(self) -> Any:
        return self._layout.scalar(self._found.iterations, "iterations")

    def _numbers(self) -> dict[str, Any]:
        return {"params": dict(zip(self._names, self._found.params.T, strict=True)), "loss": self._found.loss}

    def summary(self) -> Summary:
        if self._layout.single:
            facts = {"Loss": self.loss, "Iterations": self.iterations}
            table = pd.DataFrame({"estimate": self.params, "score": self.score})
        else:
            facts, table = {}, self.params
            table.insert(table.shape[1], "status", self.status.to_numpy(), allow_duplicates=True)
        return Summary("Minimised loss", self._sample_facts() | facts, table, self._status_notes())


def _arguments(model: UserModel, values: Any) -> list[Any]:
    x = [values[:, 1] if model.one_dimensional else values[:, 1:]] if values.shape[1] > 1 else []
    return [values[:, 0], *x]


def _minimize(
    shared: tuple[Fixed, Array, Array], member: tuple[Array, dict[str, Array]]
) -> general_loss.Minimum:
    (model, optimizer), (values, start) = shared[0].value, member
    data = _arguments(model, values)

    def loss(vector: Array) -> Array:
        return jnp.asarray(
            model.function(model.structure(dict(zip(model.names, vector, strict=True))), *data)
        )

    vector = jnp.stack([start[name] for name in model.names])
    return general_loss.minimize(
        loss, vector, optimizer=optimizer and optimizer.optimizer, max_iter=shared[1], tol=shared[2]
    )


@dataclasses.dataclass(frozen=True)
class _Optimizer:
    """An optax optimiser, which may read outside values too, as a schedule of step sizes can."""

    optimizer: Any
    step: Snapshot


def _pinned(optimizer: Any, size: int) -> _Optimizer | None:
    if optimizer is None:
        return None
    if not (hasattr(optimizer, "init") and hasattr(optimizer, "update")):
        raise InputError(f"optimizer={optimizer!r} is not allowed. Use an optax optimiser, or None.")

    def step(point: Array) -> Any:
        import optax

        update = optax.with_extra_args_support(optimizer).update
        return update(point, optimizer.init(point), point, value=point[0], grad=point, value_fn=jnp.sum)

    return _Optimizer(optimizer, Snapshot(step).at(floats(size)))


def minimize(
    loss: Callable[..., Any],
    y: Any,
    x: Any = None,
    *,
    start: Any,
    optimizer: Any = None,
    max_iter: int = 1000,
    tol: float = 1e-12,
) -> LossFit:
    """Minimise ``loss(params, y, x)``, or ``loss(params, y)`` without ``x``, for each dataset.

    ``optimizer`` is any optax optimiser; the default is L-BFGS. There are no standard errors, since
    their theory depends on the loss, but the result has its score and Hessian.

    >>> def student(params, y, x):
    ...     return jnp.sum(jnp.log1p((y - params["a"] - params["b"] * x) ** 2 / 0.03))
    >>> money = jc.datasets.us_money()
    >>> jc.minimize(student, money.m - money.p - money.y, money.r, start={"a": -1.0, "b": 0.0}).status
    'ok'
    """
    options = {"max_iter": whole("max_iter", max_iter, 1, 10**8), "tol": real("tol", tol, 0)}
    panel = series_panel(y) if x is None else regression_panel(y, x)
    model, values = user_model(loss, start, panel, x)
    panel = panel.screened(len(model.names) + 1, stochastic_x=False)
    starts, groups = Names(model, ()).start(values, panel.layout, ()), panel.groups(pad=False)
    parts = []
    for group in groups:
        data = panel.stacked(group)
        function = Snapshot(loss).at(parameters(model), *_arguments(model, data[0]))
        fixed = Fixed((dataclasses.replace(model, function=function), _pinned(optimizer, len(model.names))))
        shared = (fixed, options["max_iter"], options["tol"])
        parts.append(run(Job(_minimize, shared, (data, take(starts, group.members)), label="Minimise")))
    found = gather(len(panel.status), [group.members for group in groups], parts)
    status = np.maximum(panel.status, found.status)
    report(panel.layout, status, "Minimised loss")
    return LossFit(panel.layout, status, options, model.names, found)
