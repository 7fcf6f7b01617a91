"""A cached property that a forked process can use."""

import functools
from typing import Any, TypeVar

Value = TypeVar("Value")


class cached_property(functools.cached_property[Value]):
    """Before Python 3.12, the stock one computes under a lock that all instances share. If one
    thread holds it while another forks the simulator's processes, those wait for it for ever.
    """

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is None:
            return self
        return vars(instance).setdefault(str(self.attrname), self.func(instance))
