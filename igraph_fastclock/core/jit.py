"""Compiled loops. Importing numba is slow, so it waits until a kernel is first called."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


class _Kernel:
    def __init__(self, function: Callable[..., Any], nogil: bool) -> None:
        self._function, self._nogil = function, nogil
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        return self._dispatcher(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """How numba sees this object when another kernel calls it."""
        return self._dispatcher._numba_type_

    @cached_property
    def _dispatcher(self) -> Any:
        import numba

        options = {"nogil": self._nogil, "error_model": "numpy"}
        try:
            dispatcher = numba.njit(cache=True, **options)(self._function)
        except RuntimeError:  # no writable folder for the cache
            return numba.njit(**options)(self._function)
        with suppress(AttributeError):  # a full disk should cost the cache, not the result
            cache = dispatcher._cache
            cache.save_overload = _despite_disk_errors(cache.save_overload)
        return dispatcher


def _despite_disk_errors(save: Callable[..., None]) -> Callable[..., None]:
    def attempt(*arguments: Any) -> None:
        with suppress(OSError):
            save(*arguments)

    return attempt


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and run without the GIL."""
    return cast(Function, _Kernel(function, nogil=True))


def kernel_with_gil(function: Function) -> Function:
    """For a loop over memory that another thread could free."""
    return cast(Function, _Kernel(function, nogil=False))
