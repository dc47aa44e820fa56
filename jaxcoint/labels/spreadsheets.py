"""What the writers of CSV share."""


def inert(text: str) -> str:
    """A spreadsheet would run text that starts like a formula; a leading quote stops it."""
    return "'" + text if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else text
