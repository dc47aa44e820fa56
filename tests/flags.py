"""A result as it would be if some checks had found nothing."""

import dataclasses

from jaxcoint.api.drivers.general.flags import Flags
from jaxcoint.api.results.base import record_of
from jaxcoint.core.numerics.status import bits, failure_of


def without_flags(result, *flags):
    record = record_of(result)
    left = Flags.of(failure_of(record.status), record.flags.doubts & ~bits(*flags))
    return type(result)(dataclasses.replace(record, **left._asdict()))
