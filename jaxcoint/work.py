"""The kinds of work that there are. A method names its kind, and the engine decides how each kind runs."""

import enum
from typing import Literal

Shape = Literal["lanes", "fused", "wide"]
"""Of a program: small ``vmap``s on a CPU, a CPU loop in a few kernels, or one ``vmap`` on an accelerator."""
DRAWS_AXIS = "draws"
"""The name of the ``vmap`` over a fused program's draws."""


class Work(enum.Enum):
    """What one replicate, a dataset or a draw, mostly does."""

    FIT = "a whole estimator, which may iterate"
    LARGE_FIT = "a fit that is mostly large matrix products"
    REGRESSION = "a few small regressions, or a solver with one unknown"
    LARGE_REGRESSION = "regressions with so many terms that they are large matrix products"
    STATISTIC = "an observed statistic, or a check of its assumptions"
    SHARED_REGRESSORS = "a regression on regressors that all draws share"
    SHARED_GRID = "a search whose grid is scored for all draws in one product"
    RUNNING_SUMS = "one pass over time that simulates a series, and stores only sums"
    SIGN_FLIPS = "one pass over time that flips signs, and stores only sums"
    PAIRS_OF_ROWS = "a kernel over every pair of rows"
    EVERY_SPLIT = "a statistic at every split of the sample"
    SEARCH_OF_SPLITS = "that, at every point of a grid"
    MANY_PATHS = "thousands of simulated paths, side by side"
    OWN_FUNCTION = "a user's function of a key, of unknown cost"
    OWN_SOLVER = "the same, with a loop that runs until it converges"
    OWN_STATISTIC = "a sample from a null, and then a user's statistic of it"
    SIDE_BY_SIDE = "a kernel that takes many draws at once, and stops at the sample's length"
