"""How kernels reach their state: a record of numbers and array addresses, passed as one integer.

A tuple of arrays would cost more to pass than a test costs to run.
"""

import _thread
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

# In a kernel: an array's first element, to be indexed like the array but with no bounds.
Pointer = Any
Record = Any


class Address(int):
    """An address that `find(*arguments)` gave. A copy or a pickle asks again, with copies of those."""

    # Spares numba a slow look at the value in every call.
    _numba_type_ = types.int64
    _origin: tuple[Callable[..., int], tuple[Any, ...]]

    def __new__(cls, value: int, find: Callable[..., int], *arguments: Any) -> "Address":
        address = super().__new__(cls, value)
        address._origin = find, arguments
        return address

    def __reduce__(self) -> tuple[Any, ...]:
        return self._origin


class Lock(_thread.RLock):  # type: ignore[misc]
    """A re-entrant lock, of which a copy or a pickle is a new one."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Lock, ()


class State:
    """A record that kernels can reach by `address`, and that keeps alive what its fields point to.

    A field is a number, an array or an `Address`. A copy or a pickle has its own record and arrays, so
    whatever holds only states and their addresses copies correctly. Write to an array through `arrays`.
    """

    def __init__(self, layout: np.dtype, **fields: Any) -> None:
        self._hold(np.zeros(1, layout))
        self.set(**fields)

    def _hold(self, storage: np.ndarray) -> None:
        self._storage, self._record, self._start = storage, storage[0], storage.ctypes.data
        self.arrays: dict[str, np.ndarray] = {}
        self._links: dict[str, Address] = {}

    @property
    def address(self) -> Address:
        return Address(self._start, getattr, self, "address")

    def set(self, **fields: Any) -> None:
        for name, value in fields.items():
            if isinstance(value, np.ndarray):
                self.arrays[name] = np.ascontiguousarray(value)
                value = self.arrays[name].ctypes.data
            elif type(value) is Address:
                self._links[name] = value
            self._record[name] = value

    def __getitem__(self, name: str) -> Any:
        return self._record[name].item()

    def __getstate__(self) -> tuple[Any, ...]:
        arrays = {"": self._storage, **self.arrays}
        # One call that keeps the GIL, so no thread's kernel runs between two arrays. And joblib would
        # turn large arrays, unlike bytes, into read-only maps.
        contents = list(map(bytearray, [array.data for array in arrays.values()]))
        if [*map(id, arrays.values())][1:] != [*map(id, self.arrays.values())]:
            return self.__getstate__()  # Another thread replaced one meanwhile.
        forms = {name: (array.shape, array.dtype) for name, array in arrays.items()}
        fields = {id(array): name for name, array in arrays.items() if name}
        aliases = {key: fields[id(value)] for key, value in vars(self).items() if id(value) in fields}
        made_anew = {"_storage", "_record", "_start", "arrays", *aliases}
        return forms, contents, aliases, {key: vars(self)[key] for key in vars(self).keys() - made_anew}

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        forms, contents, aliases, attributes = state
        arrays = {
            name: np.ndarray(shape, kind, content)
            for (name, (shape, kind)), content in zip(forms.items(), contents, strict=True)
        }
        self._hold(arrays.pop(""))
        self.set(**arrays, **attributes.pop("_links"))
        vars(self).update(attributes, **{key: self.arrays[name] for key, name in aliases.items()})


def layout(integers: str, reals: str = "") -> np.dtype:
    """A record type. An array's field is an integer: its address."""
    return np.dtype([(name, "i8") for name in integers.split()] + [(name, "f8") for name in reals.split()])


def _cast(target: Any) -> Any:
    @intrinsic
    def cast(_typing: Any, _address: Any) -> Any:
        def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(target))

        return target(types.int64), build

    return cast


def opener(record: np.dtype) -> Callable[[int], Record]:
    """The function that gives a kernel the record at an address."""
    return _cast(numba.from_dtype(record))


ints = _cast(types.CPointer(types.int64))
ints32 = _cast(types.CPointer(types.int32))
ints16 = _cast(types.CPointer(types.int16))
octets = _cast(types.CPointer(types.uint8))
floats = _cast(types.CPointer(types.float64))


@intrinsic
def _call_statistic(
    _typing: Any, function: Any, state: Any, x: Any, y: Any, given: Any, size: Any, exact: Any
) -> Any:
    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)] * 6)
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.float64(*[types.int64] * 7), build


@intrinsic
def _call_python(_typing: Any, _identity: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        result = python.call_function_objargs(builder.inttoptr(arguments[0], python.pyobj), [])
        with builder.if_then(cgutils.is_null(builder, result), likely=False):
            context.call_conv.return_exc(builder)
        python.decref(result)
        return context.get_dummy_value()

    return types.none(types.int64), build


@intrinsic
def _popcount(_typing: Any, _word: Any) -> Any:
    return types.int64(types.int64), lambda _context, builder, _signature, words: builder.ctpop(words[0])


# (function, state, x, y, given, size, exact): run what `statistic_address` compiled.
call_statistic: Callable[..., float] = _call_statistic
# (id(function)): call it with no arguments. What it raises, Ctrl-C included, ends the kernel.
call_python: Callable[..., None] = _call_python
popcount: Callable[..., int] = _popcount
