"""A result as it would be if some checks had found nothing."""

import dataclasses

from jaxcoint.api.drivers.general.flags import Flags
from jaxcoint.api.results.base import record_of
from jaxcoint.core.numerics.status import bits


def without_flags(result, *flags):
    record = record_of(result)
    return type(result)(dataclasses.replace(record, flags=record.flags.without(bits(*flags))))


def with_flags_as_in(result, other, *flags):
    """These ones are raised just where the other result has them."""
    record, chosen = record_of(result), bits(*flags)
    own = record.flags.without(chosen)
    mixed = Flags.of(own.status, own.bits | record_of(other).flags.bits & chosen)
    return type(result)(dataclasses.replace(record, flags=mixed))


def with_general_messages(result):
    """Each flag's own, in place of what its check found."""
    record = record_of(result)
    return type(result)(dataclasses.replace(record, flags=dataclasses.replace(record.flags, findings=())))
