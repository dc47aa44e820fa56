"""The unit root test of Kapetanios, Shin and Snell (2003)."""

from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import documented
from ..numerics import series
from ..numerics.pytrees import as_series, pytree
from ..numerics.series import deterministic_terms, detrend
from ..numerics.status import Statistic
from .adf import Adf
from .protocol import statistic_of


@pytree
class Kss(Adf):
    """The t-ratio of ``delta`` in ``dy_t = delta y_{t-1}^3 + sum_j g_j dy_{t-j} + e_t``.

    ``y`` is detrended first. Kapetanios, Shin and Snell (2003).
    """

    def terms(self, y: Array, rows: Array) -> tuple[Array, Array, Array]:
        y = detrend(y, rows, self.trend)
        y /= series.std(y, rows)  # the cube of a raw series could overflow
        return series.difference(y, rows), y**3, deterministic_terms("n", len(y))

    def has_kernel(self, size: int) -> bool:
        return False

    def chosen_lags(self, y: Array, rows: Array) -> Array:
        """Beside the cube, a plainly stationary series would look like a unit root with a moving average."""
        if self.criterion != "auto":
            return super().chosen_lags(y, rows)
        return Adf(self.trend, self.cap, self.criterion, self.limit, robust=self.robust).chosen_lags(y, rows)


@documented()
def kss(
    y: ArrayLike, *, trend: opt.Trend = "c", lags: opt.TestLags = "bic", max_lags: int | None = None
) -> Statistic:
    """The t-ratio of the cubed level."""
    values = as_series(y)
    return statistic_of(Kss.of(trend, lags, max_lags, len(values)), values)
