"""A report's findings as text, tables, figures and a page."""
