"""What archives and workbooks share: a limit on their size, and the choice of one of their parts."""

from collections.abc import Callable

from ...errors import position_of
from ..attempt import RefusalError, listed

MOST_BYTES = 2**29
_MOST_SHEETS_TRIED = 20


def require_within_limit(size: int, what: str) -> None:
    if size > MOST_BYTES:
        raise RefusalError(f"It {what} the limit of {MOST_BYTES // 2**20} MiB. Read it with pandas.")


def chosen_part(
    names: list[str], likely: Callable[[], list[str]], wanted: str | int | None, what: str
) -> str:
    """``likely`` gives those that may hold a table, the largest first."""
    numbers = [str(position) for position in range(len(names))]
    if wanted is not None and str(wanted) in (*names, *numbers):
        # The command's flags are text, so text that names nothing may still be a position.
        is_position = isinstance(wanted, str) and wanted not in names
        return names[position_of("sheet", int(str(wanted)) if is_position else wanted, names)]
    candidates = likely()
    if wanted is None and 1 in (len(names), len(candidates)):
        return (candidates or names)[0]
    cause = f"It has {len(names)} {what}s" if wanted is None else f"It has no {what} {wanted!r}"
    raise RefusalError(
        f"{cause}: {listed(map(repr, names))}.",
        [{"sheet": name} for name in candidates[:_MOST_SHEETS_TRIED]],
        otherwise="None of them reads as a table without help." if names else "",
    )
