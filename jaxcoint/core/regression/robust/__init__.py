"""Tests on a regression's parameters by a bootstrap that imposes the null."""
