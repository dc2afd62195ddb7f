"""Lets any numba function take a score as an argument and call `score.gain(y, parents, x)` on it."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.extending import (
    NativeValue,
    make_attribute_wrapper,
    models,
    overload_method,
    register_model,
    unbox,
)

from snapbench.compiled.memory import call_statistic

_FIELDS = ("function", "state", "columns")


class ScoreType(types.Type):
    """One type for every score, so that a kernel is compiled once for them all."""

    def __init__(self) -> None:
        super().__init__(name="Score")


@register_model(ScoreType)
class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: ScoreType) -> None:
        super().__init__(manager, kind, [(name, types.int64) for name in _FIELDS])


for _name in _FIELDS:
    make_attribute_wrapper(ScoreType, _name, _name)


@unbox(ScoreType)
def _unbox(kind: ScoreType, score: Any, boxing: Any) -> NativeValue:
    fields = cgutils.create_struct_proxy(kind)(boxing.context, boxing.builder)
    for name in _FIELDS:
        value = boxing.pyapi.object_getattr_string(score, name)
        setattr(fields, name, boxing.pyapi.long_as_longlong(value))
        boxing.pyapi.decref(value)
    return NativeValue(fields._getvalue(), is_error=boxing.pyapi.c_api_error())


@overload_method(ScoreType, "gain", jit_options={"_nrt": False})  # type: ignore[call-arg]
def _gain(score: Any, y: Any, parents: Any, x: Any, exact: Any = True) -> Any:
    if not isinstance(parents, types.Array) or parents.copy(readonly=False) != types.int64[::1]:
        raise TypingError(f"parents must be a contiguous array of int64, not {parents}")

    def gain(score: Any, y: Any, parents: Any, x: Any, exact: Any = True) -> Any:
        return call_statistic(
            score.function, score.state, x, y, parents.ctypes.data, len(parents), int(exact)
        )

    return gain
