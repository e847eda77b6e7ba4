"""The result of estimating many cascades."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Literal

import polars as pl

from .clock import Clock
from .errors import check_choice
from .models import Model
from .report import tables


class Clocks(Mapping[str, Clock]):
    """A read-only mapping from each cascade's name to its `Clock`, from `estimate_clocks`."""

    def __init__(
        self,
        results: Mapping[str, Clock | str],
        model: Model | None = None,
        shared: pl.DataFrame | None = None,
    ) -> None:
        self._results, self._model, self._shared = dict(results), model, shared
        self._clocks = {name: got for name, got in results.items() if isinstance(got, Clock)}

    def __getitem__(self, name: str | int) -> Clock:
        result = self._results[str(name)]
        if isinstance(result, str):
            raise KeyError(f"cascade {name} failed: {result}")
        return result

    def __iter__(self) -> Iterator[str]:
        return iter(self._clocks)

    def __len__(self) -> int:
        return len(self._clocks)

    def __repr__(self) -> str:
        return f"Clocks({len(self):,} cascades, {len(self.errors):,} failed)"

    @property
    def errors(self) -> Mapping[str, str]:
        """For each cascade that has no clock, the reason."""
        return MappingProxyType(
            {k: got for k, got in self._results.items() if isinstance(got, str)}
        )

    @property
    def model(self) -> Model | None:
        """The model common to all cascades, given or pooled; None if each has its own."""
        return self._model

    @property
    def shared(self) -> pl.DataFrame | None:
        """With ``shared=True``, a row per step of the common clock."""
        return self._shared

    def to_polars(self, by: Literal["step", "vertex"] = "step") -> pl.DataFrame:
        """`Clock.to_polars` for all cascades, after a ``cascade`` column.

        Under a shared clock, ``shared_step`` follows: a cascade may start late or skip steps.
        """
        check_choice("by", by, ("step", "vertex"))
        table = tables.stacked(self._clocks, by)
        if self._shared is None:
            return table
        moments = table["start" if by == "step" else "time"]
        return table.with_columns(
            shared_step=self._shared["end"].search_sorted(moments).cast(pl.Int64)
        )

    def summary(self) -> pl.DataFrame:
        """A row per cascade, failed ones included."""
        return tables.summary(self._results)
