"""Wild draws side by side in one CPU kernel.

The last axis of every array holds a few dozen draws, so recursions and Cholesky steps vectorise. Every loop
stops at the sample's length and at the lags in use, so one program serves any length that it can hold.
"""
