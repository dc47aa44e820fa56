"""Runs a function over many datasets and draws: chunks, cores, devices, hosts and checkpoints.

It knows no econometrics. Nothing here is public except through ``jaxcoint`` itself.
"""

from .checkpoint import Checkpoint
from .functions import Snapshot
from .job import Job
from .preferences import settings
from .program import shape_being_traced
from .runner import anticipate, run

__all__ = ["Checkpoint", "Job", "Snapshot", "anticipate", "run", "settings", "shape_being_traced"]
