"""The paper's experiments: its simulator, its methods, its tables, and a verdict on each number."""

from ._design import Design
from ._simulation import Trial, draw_source, draw_target, simulate

__all__ = ["Design", "Trial", "draw_source", "draw_target", "simulate"]
