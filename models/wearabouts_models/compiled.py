"""The one way in which we compile: cached on disk, and free of the interpreter's lock."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(*, fast: bool = True) -> Callable[[Function], Function]:
    """Return a decorator that compiles a function with Numba.

    `fast` lets sums be reordered, and takes it that no value is NaN.
    """

    def decorate(function: Function) -> Function:
        flags = {"reassoc", "contract", "nsz", "arcp", "nnan"} if fast else False
        options: dict[str, Any] = {"nogil": True, "fastmath": flags, "error_model": "numpy"}
        try:
            return cast(Function, njit(cache=True, **options)(function))
        except RuntimeError:  # nowhere to write the cache, as on a read-only system
            return cast(Function, njit(**options)(function))

    return decorate
