"""Small invented Stock Synthesis models, whose own forecasts are the answers to test against."""

from .draw import random_model
from .draw_rules import with_random_rules
from .inputs import write_model
from .model import Block, Curve, Fleet, Growth, Model, Move, Settlement, SexChange
from .run import run_model

__all__ = [
    "Block",
    "Curve",
    "Fleet",
    "Growth",
    "Model",
    "Move",
    "Settlement",
    "SexChange",
    "random_model",
    "run_model",
    "with_random_rules",
    "write_model",
]
