"""A `Team` whose members are the workers of a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..core import cores
from ..core.errors import InputError
from ..core.team import Calls


class _Member:
    """A Dask actor, which keeps what it has made between calls."""

    def make(self, make: Callable[[int, int], Any], index: int, count: int) -> None:
        with cores.at_most(1):
            self._held = make(index, count)

    def call(self, name: str, arguments: tuple[Any, ...]) -> Any:
        with cores.at_most(1):
            return getattr(self._held, name)(*arguments)


class ClusterTeam:
    def __init__(self, client: Any) -> None:
        if not client.nthreads():
            client.wait_for_workers(1)
        self._client, self._addresses = client, sorted(client.nthreads())
        self.size = len(self._addresses)

    def _gathered(self, futures: list[Any]) -> list[Any]:
        try:
            return [future.result() for future in futures]
        except (OSError, RuntimeError) as error:
            if set(self._addresses) <= set(self._client.nthreads()):
                raise
            raise InputError(
                "client: a worker was lost with its part of the fit, which cannot go on; run it "
                "again, on more workers if that one ran out of memory"
            ) from error

    @contextmanager
    def holding(self, make: Callable[[int, int], Any]) -> Iterator[Calls]:
        futures = [
            self._client.submit(_Member, actor=True, workers=[address], pure=False)
            for address in self._addresses
        ]

        def calls(name: str, arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
            pairs = zip(members, arguments, strict=True)
            return self._gathered([member.call(name, own) for member, own in pairs])

        try:
            members = self._gathered(futures)
            self._gathered([member.make(make, k, self.size) for k, member in enumerate(members)])
            yield calls
        finally:
            self._client.cancel(futures)
