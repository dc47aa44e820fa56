"""A result as it would be if some checks had found nothing."""

import dataclasses

from jaxcoint.api.results.base import record_of
from jaxcoint.core.numerics.status import bits


def without_flags(result, *flags):
    record = record_of(result)
    return type(result)(dataclasses.replace(record, flags=record.flags.without(bits(*flags))))


def with_general_messages(result):
    """Each flag's own, in place of what its check found."""
    record = record_of(result)
    return type(result)(dataclasses.replace(record, flags=dataclasses.replace(record.flags, findings=())))
