"""Kinds of contact: a label on each edge, by which edges share a probability."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from .errors import InputError, InputTypeError, listing
from .types import Array

MOST_KINDS = 30


class Labels(NamedTuple):
    """Item i has the label ``names[codes[i]]``."""

    names: tuple[Hashable, ...]
    codes: Array

    @classmethod
    def of(cls, values: Iterable[Any], argument: str) -> Labels:
        """In order of first appearance. Items without a label are one kind, called None."""
        try:
            items = values.tolist() if hasattr(values, "tolist") else list(values)
            distinct = dict.fromkeys(items)
        except TypeError:
            raise InputTypeError(
                f"{argument} must be an edge attribute's name, or one label per edge"
            ) from None
        names = tuple(dict.fromkeys(map(plain_label, distinct)))
        if len(names) > MOST_KINDS:
            raise InputError(
                f"{argument} has {len(names):,} different labels ({listing(names, 3)}), past the "
                f"limit of {MOST_KINDS}; group them, or give a probability per edge as p_edge"
            )
        code_of = {label: names.index(plain_label(label)) for label in distinct}
        return cls(names, np.fromiter(map(code_of.__getitem__, items), np.uint8, len(items)))


class ByReceiver(Labels):
    """A label per vertex, which each arc takes from its head."""


def few_valued(columns: Mapping[str, Iterable[Any]]) -> dict[str, Labels]:
    """Those of the columns that could serve as kinds."""
    found = {}
    for name, values in columns.items():
        with suppress(InputError):
            Labels.of(islice(values, 1000), name)  # which rules out most others at once
            found[name] = Labels.of(values, name)
    return found


def plain_label(label: Any) -> Hashable:
    """Saving a graph turns integers into floats, and missing labels into "" or NaN."""
    label = label.item() if isinstance(label, np.generic) else label
    if label is None or type(label).__name__ == "NAType" or label != label or label == "":
        return None
    if isinstance(label, float) and label.is_integer():
        return int(label)
    plain: Hashable = label if isinstance(label, str | int | float) else str(label)
    return plain


#: An edge attribute's name, or a label per edge.
KindsGiven = str | Labels
