"""A minimised loss."""

from ...labels.deferred import pd
from ..drivers.general.losses import LossRecord
from ..inputs.layout import Labelled
from .base import Result, scalar, status_notes
from .summary import Summary


class LossFit(Result[LossRecord]):
    """The minimum of a user's own loss. It has no standard errors."""

    loss = scalar("loss", "The least value found.")
    iterations = scalar("iterations", "Steps of the optimiser.")

    @property
    def params(self) -> Labelled:
        """The parameters at the minimum."""
        return self._layout.vector(self._record.found.params, self._record.names, "params")

    @property
    def score(self) -> Labelled:
        """The gradient of the loss there."""
        return self._layout.vector(self._record.found.score, self._record.names, "score")

    @property
    def hessian(self) -> pd.DataFrame:
        """The second derivatives of the loss there."""
        return self._layout.matrix(self._record.found.hessian, self._record.names, self._record.names)

    def summary(self) -> Summary:
        if self._layout.single:
            facts = {"Loss": self.loss, "Iterations": self.iterations}
            table = pd.DataFrame({"estimate": self.params, "score": self.score})
        else:
            facts, table = {}, self._with_status(self.params)
        return Summary("Minimised loss", self._sample_facts() | facts, table, status_notes(self._record))
