from .adjustment import AdjustmentResult as AdjustmentResult
from .distributed_lags.ardl import ArdlFit as ArdlFit
from .johansen import JohansenResult as JohansenResult
from .regression import RegressionFit as RegressionFit
from .test import TestResult as TestResult
from .threshold import ThresholdFit as ThresholdFit
from .vecm import VecmFit as VecmFit
