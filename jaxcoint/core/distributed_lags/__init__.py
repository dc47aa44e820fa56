"""Autoregressive distributed lags: one error correction equation, whose regressors may be split in two."""
