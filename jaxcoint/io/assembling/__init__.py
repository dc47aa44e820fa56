"""From a table to a frame on a rising time index."""
