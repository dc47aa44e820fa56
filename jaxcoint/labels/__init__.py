"""Dates and names as pandas holds them, for files, frames and tables alike."""
