"""Values that are worked out when first needed."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, TypeVar

Value = TypeVar("Value")

if TYPE_CHECKING:
    cached_property = functools.cached_property
else:

    class cached_property(functools.cached_property):
        """Without the lock that, in Python 3.11, makes all instances take turns."""

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            value = instance.__dict__[self.attrname] = self.func(instance)
            return value


class Deferred(Generic[Value]):
    """The result of a call that may never be needed. A pickle holds the result."""

    def __init__(self, work: Callable[[], Value]) -> None:
        self._work: Callable[[], Value] | None = work

    @classmethod
    def of(cls, value: Value) -> "Deferred[Value]":
        ready = cls(lambda: value)
        ready.get()
        return ready

    def get(self) -> Value:
        if (work := self._work) is not None:
            self._value, self._work = work(), None
        return self._value

    def __getstate__(self) -> dict[str, Any]:
        return {"_value": self.get(), "_work": None}
