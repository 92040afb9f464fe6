"""How this package compiles its loops."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from numba import njit

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first use, and keep the result on disk.

    There is no fast-math: sums keep their written order, so a replay gives the live run's very bits. Loops that must
    be fast are therefore written element by element, which vectorises without reordering anything.
    """
    return njit(cache=True, nogil=True, error_model="numpy")(function)
