"""Checks of what a system's p-values assume. Each gives its doubts, which become flags."""
