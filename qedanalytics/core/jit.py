"""The decorators for numba kernels."""

import logging
from collections.abc import Callable
from functools import partial
from typing import ParamSpec, TypeVar, cast

import numba
from numba.core import event

P = ParamSpec("P")
R = TypeVar("R")


class _SayOnce(event.Listener):
    """numba raises this event only when the cache has nothing to offer."""

    said = False

    def on_start(self, compiling: event.Event) -> None:
        if not self.said and compiling.data["dispatcher"].__module__.startswith("qedanalytics"):
            self.said = True
            logging.getLogger("qedanalytics").warning(
                "Compiling the numerical code, which takes up to a minute on a first run."
            )

    def on_end(self, compiling: event.Event) -> None:
        """Nothing to add."""


event.register("numba:compile", _SayOnce())  # type: ignore[no-untyped-call]


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first use, release the GIL, and cache on disk where a folder is writable."""
    return _compiled(function)


def vector_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A kernel whose sums may be reordered, so that its loops run on vector registers."""
    return _compiled(function, fastmath={"reassoc", "contract", "nsz"})


def kernel_part(function: Callable[P, R]) -> Callable[P, R]:
    """A part of one kernel, compiled only within it. On its own, it and all that it calls would be
    optimised once more, which a first run waits for."""
    return _compiled(function, inline="always")


def _compiled(function: Callable[P, R], **options: object) -> Callable[P, R]:
    jit = partial(numba.njit, nogil=True, error_model="numpy", **options)
    try:
        compiled = jit(cache=True)(function)
    except RuntimeError:  # neither the install folder nor the home folder is writable
        compiled = jit()(function)
    return cast(Callable[P, R], compiled)
