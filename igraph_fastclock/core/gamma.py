"""The gamma distribution, by which a mean and a standard deviation stand for a duration."""


def shape_and_scale(mean: float, deviation: float) -> tuple[float, float]:
    return (mean / deviation) ** 2, deviation**2 / mean
