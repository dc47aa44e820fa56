"""What one comparison consists of."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import jaxcoint as jc


class Peer(NamedTuple):
    name: str
    run: Callable[[int], Any]
    """Does this many replicates. It imports what it needs, so that a missing package costs one peer."""
    count: int
    """How many to time; a slow loop gets fewer than the whole job."""
    target: float | None
    check: Callable[[Any, Any], None]
    """Raises unless our result and the peer's agree."""


class Case(NamedTuple):
    title: str
    count: int
    ours: Callable[[], Any]
    peers: Callable[[], list[Peer]]
    """Called after our memory has been read, so that the peers' work does not count."""


def with_deferred_checks(build: Callable[[], Case]) -> Case:
    """The same fits, whose flags nobody reads, beside the last and quickest of their peers."""
    case = build()

    def ours() -> Any:
        with jc.settings(checks="deferred"):
            return case.ours()

    return Case(f"{case.title}, checks deferred", case.count, ours, lambda: case.peers()[-1:])


def mostly_close(ours: Any, theirs: Any, share: float, tolerance: float) -> None:
    """Local solvers may part ways on a sample with several minima, so a share is allowed to."""
    theirs = np.asarray(theirs)
    close = np.isclose(
        np.asarray(ours)[: len(theirs)], theirs, rtol=tolerance, atol=tolerance, equal_nan=True
    )
    agreeing = close.reshape(len(theirs), -1).all(1).mean()
    if agreeing < share:
        raise AssertionError(f"only {agreeing:.1%} of the replicates agree")
