"""Reads tables as people save them."""

from .table import read_table

__all__ = ["read_table"]
