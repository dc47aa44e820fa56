"""Reads tables as people save them.

``pipeline`` takes a file through the four folders: ``unpacking`` from bytes to rows of cells, ``locating``
the tables among those rows, ``parsing`` their cells, and ``assembling`` a frame on a time index.
"""

from .reader import read_table

__all__ = ["read_table"]
