"""Makes a report's later calls early, on a second thread, so that their programs compile beside the first.

The report finds their results waiting. Without this it reaches the same ones, some seconds later.
"""

import contextlib
import contextvars
import threading
from collections.abc import Iterator

import jax

from ...engine.preferences import current
from ...engine.schedule import cpu_cores
from . import models, questions
from .inquiry import Inquiry

_MOST_ROWS = 2000
"""In longer samples the draws take longer than the compiler, and a needless call would cost too much."""


def _is_worthwhile(inquiry: Inquiry) -> bool:
    has_a_spare_core = (current().threads or cpu_cores()) > 1
    # Several hosts must run their jobs in the same order.
    return has_a_spare_core and jax.process_count() == 1 and len(inquiry.sample.y) <= _MOST_ROWS


def _fit(inquiry: Inquiry, by: str, finished: threading.Event) -> None:
    candidate = models.transition(inquiry, by)
    if not (candidate.errors_may_wander or finished.is_set()):
        models.robust_bootstrap(inquiry, candidate)


def _test_linearity_and_fit(inquiry: Inquiry, finished: threading.Event) -> None:
    with contextlib.suppress(Exception, KeyboardInterrupt):  # the report meets it too, if it gets that far
        for by in [questions.TIME, *inquiry.regressors]:
            if finished.is_set():
                return
            rejects = questions.linearity_by(inquiry, by).result.pvalue <= inquiry.thresholds.linearity
            if rejects and not finished.is_set():
                _fit(inquiry, by, finished)
                return


@contextlib.contextmanager
def looking_ahead(inquiry: Inquiry) -> Iterator[None]:
    if not _is_worthwhile(inquiry):
        yield
        return
    finished = threading.Event()
    in_this_context = contextvars.copy_context().run
    thread = threading.Thread(
        target=in_this_context, args=(_test_linearity_and_fit, inquiry, finished), name="jaxcoint report"
    )
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
