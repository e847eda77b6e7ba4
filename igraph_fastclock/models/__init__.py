"""Cascade models, one per file."""

from typing import TypeAlias

from .delay import DelayCascade
from .independent import IndependentCascade
from .rule import Rule, StepModel
from .threshold import LinearThreshold

Model: TypeAlias = StepModel | DelayCascade

__all__ = ["DelayCascade", "IndependentCascade", "LinearThreshold", "Model", "Rule", "StepModel"]
