"""Reading Python's lists of nodes inside a kernel, which costs far less than checking and converting them.

An object arrives as its `id`, so the caller must keep it alive.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from snapbench.compiled.jit import inner
from snapbench.compiled.memory import Pointer

# Walking these runs no Python code, which might itself ask the kernel's owner something.
READABLE = frozenset({tuple, list, set, frozenset, range})


class UnreadableError(Exception):
    """Raised by a kernel, which cannot word a message."""


def _on_object(action: Callable[[Any, Any, Any], Any]) -> Any:
    """A function for kernels, from an `id` to the integer or the `id` that `action` builds."""

    @intrinsic
    def call(_typing: Any, _identity: Any) -> Any:
        def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            python = context.get_python_api(builder)
            result = action(python, builder, builder.inttoptr(arguments[0], python.pyobj))
            if result is None:
                return arguments[0]
            return builder.ptrtoint(result, arguments[0].type) if result.type == python.pyobj else result

        return types.int64(types.int64), build

    return call


def _build_integer(python: Any, builder: Any, number: Any) -> Any:
    """-1 for what is no integer of 64 bits, and for a boolean, which is likely to be part of a mask."""
    value = python.long_as_longlong(number)
    with builder.if_then(cgutils.is_neg_int(builder, value), likely=False):
        python.err_clear()
    for name in ("_Py_TrueStruct", "_Py_FalseStruct"):
        is_boolean = builder.icmp_unsigned("==", number, python.get_c_object(name))
        value = builder.select(is_boolean, value.type(-1), value)
    return value


_integer = _on_object(_build_integer)
_iterator = _on_object(lambda python, _, collection: python.object_getiter(collection))
_next = _on_object(lambda python, _, iterator: python.iter_next(iterator))
_release = _on_object(lambda python, _, owned: python.decref(owned))


@intrinsic
def _item(_typing: Any, _items: Any, _index: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        kind = ir.FunctionType(python.pyobj, [python.pyobj, python.py_ssize_t])
        get = cgutils.get_or_insert_function(builder.module, kind, "PyTuple_GetItem")
        found = builder.call(get, [builder.inttoptr(arguments[0], python.pyobj), arguments[1]])
        return builder.ptrtoint(found, arguments[0].type)

    return types.int64(types.int64, types.int64), build


# (tuple, index): one of its items, which it must have.
item: Callable[..., int] = _item


@inner
def read_node(member: int, nodes: int) -> int:
    node = _integer(member)
    if not 0 <= node < nodes:
        raise UnreadableError
    return node


@inner
def read_nodes(collection: int, nodes: int, out: Pointer, room: int) -> int:
    """Copy a `READABLE` collection of at most `room` numbers below `nodes` to `out`. Return its size."""
    iterator = _iterator(collection)
    if not iterator:
        raise MemoryError
    for size in range(room + 1):
        member = _next(iterator)
        if not member:
            _release(iterator)
            return size
        node = _integer(member)
        _release(member)
        if size == room or not 0 <= node < nodes:
            break
        out[size] = node
    _release(iterator)
    raise UnreadableError
