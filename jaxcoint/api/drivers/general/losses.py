"""Minimises a user's loss for each dataset."""

import dataclasses
from typing import cast

import jax.numpy as jnp
import numpy as np
from jax import Array

from .... import options as opt
from ....core.numerics.pytrees import Params, PyTree
from ....core.numerics.solvers import optimiser
from ....core.numerics.solvers.optimiser import Minimum
from ....core.regression.models.base import floats
from ....core.regression.models.user import UserModel
from ....engine import Snapshot
from ....errors import InputError
from ...inputs.arguments.parameters import Names
from ...inputs.layout import Found
from ...inputs.panel import Group, Panel
from .flags import Flags, report
from .records import Numbers, Record
from .tasks import Each, Fixed, compute, gather, take


@dataclasses.dataclass(frozen=True, eq=False)
class LossRecord(Record):
    names: tuple[str, ...]
    found: Minimum

    def scalars(self) -> Numbers:
        return {"loss": self.found.loss, "iterations": self.found.iterations}

    def numbers(self) -> Numbers:
        return {"params": dict(zip(self.names, self.found.params.T, strict=True)), "loss": self.found.loss}


def _arguments(model: UserModel, values: Found) -> list[Found]:
    """``y``, and ``x`` if there is one."""
    if values.shape[1] == 1:
        return [values[:, 0]]
    return [values[:, 0], values[:, 1] if model.one_dimensional else values[:, 1:]]


def _minimize(
    fixed: tuple[UserModel, opt.Optimizer, Snapshot | None],
    values: Array,
    start: Params,
    max_iter: Array,
    tol: Array,
) -> Minimum:
    model, optimizer, _ = fixed
    data = _arguments(model, values)

    def loss(vector: Array) -> Array:
        return jnp.asarray(
            model.function(model.structure(dict(zip(model.names, vector, strict=True))), *data)
        )

    vector = jnp.stack([start[name] for name in model.names])
    return optimiser.minimize(loss, vector, optimizer=optimizer, max_iter=max_iter, tol=tol)


def _pinned(optimizer: opt.Optimizer, size: int) -> Snapshot | None:
    """One step, as a key: an optimiser can read outside values too, as a schedule does."""
    if optimizer is None:
        return None
    if not (hasattr(optimizer, "init") and hasattr(optimizer, "update")):
        raise InputError(f"optimizer={optimizer!r} is not allowed. Use an optax optimiser, or None.")

    def step(point: Array) -> PyTree:
        import optax

        update = optax.with_extra_args_support(optimizer).update
        return update(point, optimizer.init(point), point, value=point[0], grad=point, value_fn=jnp.sum)

    return Snapshot(step).at(floats(size))


def minimise_loss(
    panel: Panel, model: UserModel, start: opt.Start, optimizer: opt.Optimizer, max_iter: int, tol: float
) -> LossRecord:
    panel = panel.screened(len(model.names) + 1, stochastic_x=False)
    starts = Names(model, ()).start(start, panel.layout, ())

    def minimum_of(group: Group) -> Minimum:
        data = panel.stacked(group)
        function = cast(Snapshot, model.function).at(model.example_params, *_arguments(model, data[0]))
        program = (
            dataclasses.replace(model, function=function),
            optimizer,
            _pinned(optimizer, len(model.names)),
        )
        begin = Each(take(starts, group.members))
        return compute(_minimize, Fixed(program), Each(data), begin, max_iter, tol, label="Minimise")

    groups = panel.groups(pad=False)
    minimum = gather(len(panel.status), [group.members for group in groups], [*map(minimum_of, groups)])
    flags = Flags.of(np.maximum(panel.status, minimum.status))
    report(panel.layout, flags, "Minimised loss")
    options = {"max_iter": max_iter, "tol": tol}
    return LossRecord(layout=panel.layout, flags=flags, options=options, names=model.names, found=minimum)
