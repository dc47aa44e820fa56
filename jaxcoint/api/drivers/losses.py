"""Minimises a user's loss for each dataset."""

import dataclasses
from typing import Any, cast

import jax.numpy as jnp
import numpy as np
from jax import Array

from ... import options as opt
from ...core.numerics.pytrees import Params
from ...core.numerics.solvers import optimiser
from ...core.numerics.solvers.optimiser import Minimum
from ...core.regression.models.user import UserModel
from ...engine import Snapshot
from ...errors import InputError
from ..inputs.panel import Panel
from ..inputs.parameters import Names
from ..inputs.pinning import floats, parameters
from .flags import Flags, report
from .groups import Each, Fixed, compute, gather, take
from .records import Numbers, Record


@dataclasses.dataclass(frozen=True, eq=False)
class LossRecord(Record):
    names: tuple[str, ...]
    found: Minimum

    def scalars(self) -> Numbers:
        return {"loss": self.found.loss, "iterations": self.found.iterations}

    def numbers(self) -> Numbers:
        return {"params": dict(zip(self.names, self.found.params.T, strict=True)), "loss": self.found.loss}


def _arguments(model: UserModel, values: Any) -> list[Any]:
    x = [values[:, 1] if model.one_dimensional else values[:, 1:]] if values.shape[1] > 1 else []
    return [values[:, 0], *x]


def _minimize(
    fixed: tuple[UserModel, Any, Any], values: Array, start: Params, max_iter: Array, tol: Array
) -> Minimum:
    model, optimizer, _ = fixed
    data = _arguments(model, values)

    def loss(vector: Array) -> Array:
        return jnp.asarray(
            model.function(model.structure(dict(zip(model.names, vector, strict=True))), *data)
        )

    vector = jnp.stack([start[name] for name in model.names])
    return optimiser.minimize(loss, vector, optimizer=optimizer, max_iter=max_iter, tol=tol)


def _pinned(optimizer: Any, size: int) -> Snapshot | None:
    """One step, as a key: an optimiser can read outside values too, as a schedule does."""
    if optimizer is None:
        return None
    if not (hasattr(optimizer, "init") and hasattr(optimizer, "update")):
        raise InputError(f"optimizer={optimizer!r} is not allowed. Use an optax optimiser, or None.")

    def step(point: Array) -> Any:
        import optax

        update = optax.with_extra_args_support(optimizer).update
        return update(point, optimizer.init(point), point, value=point[0], grad=point, value_fn=jnp.sum)

    return Snapshot(step).at(floats(size))


def minimise_loss(
    panel: Panel, model: UserModel, start: opt.Start, optimizer: opt.Optimizer, max_iter: int, tol: float
) -> LossRecord:
    panel, parts = panel.screened(len(model.names) + 1, stochastic_x=False), []
    starts, groups = Names(model, ()).start(start, panel.layout, ()), panel.groups(pad=False)
    for group in groups:
        data = panel.stacked(group)
        function = cast(Snapshot, model.function).at(parameters(model), *_arguments(model, data[0]))
        fixed = Fixed(
            (dataclasses.replace(model, function=function), optimizer, _pinned(optimizer, len(model.names)))
        )
        begin = Each(take(starts, group.members))
        parts.append(compute(_minimize, fixed, Each(data), begin, max_iter, tol, label="Minimise"))
    found = gather(len(panel.status), [group.members for group in groups], parts)
    status = np.maximum(panel.status, found.status)
    report(panel.layout, Flags.of(status), "Minimised loss")
    return LossRecord(panel.layout, status, {"max_iter": max_iter, "tol": tol}, model.names, found)
