"""Column work on all cores."""

import polars as pl


def computed(data: pl.Series | pl.DataFrame, expression: pl.Expr) -> pl.Series:
    """A Series' own methods use one core; the streaming engine splits the rows among all."""
    frame = data.to_frame() if isinstance(data, pl.Series) else data
    return frame.lazy().select(expression).collect(engine="streaming").to_series()
