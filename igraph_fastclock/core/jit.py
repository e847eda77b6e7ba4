"""Compiled loops. Importing numba is slow and compiling slower, so both wait until they pay."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from .lazy import cached_property
from .progress import on_terminal
from .types import Array

Function = TypeVar("Function", bound=Callable[..., Any])
#: Python gets through this many turns of a loop in about the time that compiling one takes.
MOST_INTERPRETED_TURNS = 300_000
#: A kernel gets through about this many rows of arcs while one more arrives from memory.
ROWS_AHEAD = 16


class _Kernel:
    def __init__(
        self,
        function: Callable[..., Any],
        turns: Callable[..., float] | None = None,
        **options: bool | str,
    ) -> None:
        self._function, self._turns, self._spent = function, turns, 0.0
        self._options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True} | options
        self.may_be_interpreted = turns is not None
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        if self._turns is not None and self._is_worth_interpreting(self._turns(*arguments)):
            with np.errstate(all="ignore"):
                return self._function(*arguments)
        return self._dispatcher(*arguments)

    def _is_worth_interpreting(self, turns: float) -> bool:
        self._spent += turns
        if self._spent > MOST_INTERPRETED_TURNS or self._is_on_disk:
            self._turns = None
        return self._turns is not None

    @cached_property
    def _is_on_disk(self) -> bool:
        with suppress(AttributeError):
            return bool(self._dispatcher._cache._cache_file._load_index())
        return False

    @property
    def _numba_type_(self) -> Any:
        """How numba sees this object when another kernel calls it."""
        return self._dispatcher._numba_type_

    @property
    def targetoptions(self) -> Any:
        """With `py_func`, what numba looks for in a function that it might inline."""
        return self._dispatcher.targetoptions

    @property
    def py_func(self) -> Any:
        return self._function

    @cached_property
    def _dispatcher(self) -> Any:
        import numba

        _listen_for_compiling()
        try:
            dispatcher = numba.njit(cache=True, **self._options)(self._function)
        except RuntimeError:  # no writable folder for the cache
            return numba.njit(**self._options)(self._function)
        with suppress(AttributeError):  # a full disk should cost the cache, not the result
            cache = dispatcher._cache
            cache._cache_file._source_stamp = _package_stamp()
            cache.save_overload = _despite_disk_errors(cache.save_overload)
        return dispatcher


class _Helper(_Kernel):
    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)


class _Prefetch(_Helper):
    @cached_property
    def _dispatcher(self) -> Any:
        import numba
        from llvmlite import ir

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            array = context.make_array(signature.args[0])(context, builder, arguments[0])
            place = context.cast(builder, arguments[1], signature.args[1], numba.intp)
            address = builder.bitcast(builder.gep(array.data, [place]), ir.IntType(8).as_pointer())
            word = ir.IntType(32)
            shape = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
            hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], shape)
            builder.call(hint, [address, word(0), word(3), word(1)])  # read, keep, data
            return context.get_dummy_value()

        @numba.extending.intrinsic  # type: ignore[untyped-decorator]
        def fetch(_: Any, array: Any, place: Any) -> Any:
            return numba.void(array, place), generate

        return numba.njit(**self._options)(lambda array, place: fetch(array, place))


@cache
def _package_stamp() -> bytes:
    """Hash all our source. numba looks at a kernel's own file alone, and not at what it calls."""
    paths = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in paths)).digest()


def _despite_disk_errors(save: Callable[..., None]) -> Callable[..., None]:
    def attempt(*arguments: Any) -> None:
        with suppress(OSError):
            save(*arguments)

    return attempt


@cache
def _listen_for_compiling() -> None:
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, compiling: Any) -> None:
            module = compiling.data["dispatcher"].py_func.__module__ or ""
            if module.startswith(__name__.partition(".")[0]):
                _say_so()

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Listener())


@cache
def _say_so() -> None:
    if on_terminal():
        print("fastclock: compiling for this machine, which is done only once", file=sys.stderr)


def kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and run without the GIL."""
    return cast(Function, _Kernel(function))


def lean_kernel(function: Function) -> Function:
    """For a loop that allocates nothing, and so need not count references to its arrays."""
    return cast(Function, _Kernel(function, _nrt=False))


def lean_helper(function: Function) -> Function:
    """A `helper` of a `lean_kernel`, in a loop so tight that the call itself would cost."""
    return cast(Function, _Helper(function, no_cpython_wrapper=True, _nrt=False, forceinline=True))


def summing(function: Function) -> Function:
    """A `lean_helper` whose sums may be taken in any order, so that several terms go at once."""
    options: dict[str, Any] = {"_nrt": False, "fastmath": {"reassoc"}}
    return cast(Function, _Helper(function, no_cpython_wrapper=True, **options))


def inlined(function: Function) -> Function:
    """A `helper` that takes a kernel as an argument, which only so leaves its callers cacheable."""
    return cast(Function, _Helper(function, no_cpython_wrapper=True, inline="always"))


def kernel_with_gil(function: Function) -> Function:
    """For a loop over memory that another thread could free."""
    return cast(Function, _Kernel(function, nogil=False))


def kernel_once_it_pays(turns: Callable[..., float]) -> Callable[[Function], Function]:
    """Leave a loop to Python until its `turns`, reckoned from its arguments, add up to many.

    It must give the same bits either way, which tests/core/test_jit.py checks.
    """
    return cast(Callable[[Function], Function], partial(_Kernel, turns=turns))


def helper(function: Function) -> Function:
    """Compiled as part of the kernels that call it, and otherwise plain Python."""
    return cast(Function, _Helper(function, no_cpython_wrapper=True))


def _prefetch(array: Array, place: int) -> None:
    """Start to load ``array[place]``, which a kernel will soon need. Any place is safe."""


prefetch = _Prefetch(_prefetch, no_cpython_wrapper=True, _nrt=False, forceinline=True)
