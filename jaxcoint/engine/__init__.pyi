from .checkpoint import Checkpoint as Checkpoint
from .functions.snapshots import Snapshot as Snapshot
from .job import Job as Job
from .preferences import settings as settings
from .program import being_traced as being_traced
from .runner import precompile as precompile
from .runner import run as run
from .schedule import fuses_draws as fuses_draws
