"""The exact record of a trial's distinct questions, and its limits.

Questions are appended to a log: the verdict, x, y, the set's size, and the gaps between its members, a
byte each. A hash table points into the log, and a match is confirmed there, so no two are ever confused.
"""

import math
import time
import weakref
from collections.abc import Callable
from typing import NoReturn

import numpy as np

from snapbench.compiled.jit import inner, kernel
from snapbench.compiled.memory import (
    Pointer,
    Record,
    State,
    call_python,
    call_statistic,
    ints,
    layout,
    octets,
    opener,
)
from snapbench.compiled.prefetch import prefetch
from snapbench.errors import InputError, LimitError
from snapbench.independence.base import Test

MAX_NODES = 65_535
_HEADER = 7
_SPARE = _HEADER + 8
_WIDE_GAP = 255
# A slot holds the top of the hash, which also decides its place, above the question's offset in the log.
_OFFSET_BITS = 33
_HASH_BITS = 30
# Once a block this large has been freed, glibc keeps a trial's memory for the next instead of returning it.
_FIRST_LOG = 2**23
_SMALL_LOG = 2**25
_LOAD = 0.6
_MULTIPLIER = -0x61C8864680B583EB
# A set's hash starts from the sum of its members' keys, so it can be had without sorting them.
_KEYS = np.random.default_rng(0).integers(-(2**63), 2**63, MAX_NODES + 1)
_SECONDS_BETWEEN_CHECKS = 0.02

_LAYOUT = layout(
    "function state nodes given picks log log_size used slots slot_bits count capacity by_order last "
    "max_tests fuel checkpoint over_limit bad_question python_test keys ahead sums x y size exact",
    reals="log_alpha answer",
)
open_ledger = opener(_LAYOUT)


class Ledger(State):
    def __init__(self, test: Test, max_tests: int | None, seconds: float | None) -> None:
        if test.nodes > MAX_NODES:
            raise InputError(f"{test.nodes:,} variables are more than the {MAX_NODES:,} that can be tested")
        self._test = test
        self._seconds = seconds or math.inf
        self._started = self._checked = time.process_time()
        self._fuel = 64
        # Weak, so that a large ledger is freed as soon as its trial ends.
        self._callbacks = {
            name: _weakly(getattr(self, f"_{name}"))
            for name in ("checkpoint", "over_limit", "bad_question", "python_test")
        }
        super().__init__(
            _LAYOUT,
            function=test.function,
            state=test.state,
            nodes=test.nodes,
            log_alpha=math.log(test.alpha),
            given=np.zeros(test.nodes + 1, int),
            picks=np.zeros(test.nodes + 1, int),
            ahead=np.zeros(test.nodes + 1, int),
            sums=np.zeros(test.nodes + 1, int),
            keys=_KEYS,
            by_order=np.zeros(test.nodes + 1, int),
            log=np.zeros(1, np.uint8),
            used=1,
            slots=np.zeros(1, int),
            max_tests=-1 if max_tests is None else int(min(max_tests, 2**62)),
            **{name: id(callback) for name, callback in self._callbacks.items()},
        )

    def __reduce__(self) -> NoReturn:
        raise TypeError("a ledger cannot be copied; share its tester")

    def check_time(self) -> None:
        # Reading the CPU clock is a system call, which a search would otherwise make for every node.
        if self._seconds < math.inf and time.process_time() - self._started > self._seconds:
            raise LimitError("timeout", f"stopped after {self._seconds:g} CPU seconds")

    def _checkpoint(self) -> None:
        """Kernels come here often, to check the clock, see Ctrl-C and get more room."""
        self.check_time()
        if self["fuel"] <= 0:
            now = time.process_time()
            quick = now - self._checked < _SECONDS_BETWEEN_CHECKS
            self._fuel, self._checked = (min(4 * self._fuel, 2**16) if quick else 64), now
            self.set(fuel=self._fuel)
        needed = self["used"] + _SPARE + 3 * self._test.nodes
        if needed > self["log_size"]:
            if needed >> _OFFSET_BITS:
                raise MemoryError("the ledger is full; set max_tests")
            log = self.arrays["log"]
            if needed < _SMALL_LOG:
                # Room costs nothing until it is written to.
                log, written = np.empty(max(4 * needed, _FIRST_LOG), np.uint8), log
                log[: len(written)] = written
            else:
                log.resize(needed + needed // 4, refcheck=False)
            self.set(log=log, log_size=len(log))
        if self["count"] >= self["capacity"]:
            # Small tables grow fourfold, since moving them costs more than their memory.
            self.reserve(self["count"] + 1 + (2 * self["count"] if self["slot_bits"] < 23 else 0))

    def reserve(self, questions: int) -> None:
        if questions > self["capacity"]:
            bits = max(int(questions / _LOAD).bit_length(), 12)
            if bits > _HASH_BITS:
                raise MemoryError("the ledger is full; set max_tests")
            slots = np.zeros(1 << bits, int)
            _rehash(self.arrays["slots"], slots, bits)
            self.set(slots=slots, slot_bits=bits, capacity=int(len(slots) * _LOAD))

    def _over_limit(self) -> None:
        raise LimitError("test_limit", f"stopped after {self['max_tests']:,} tests")

    def _question(self) -> tuple[int, int, tuple[int, ...]]:
        return self["x"], self["y"], tuple(self.arrays["given"][: self["size"]].tolist())

    def _bad_question(self) -> None:
        x, y, given = self._question()
        raise InputError(
            f"cannot test {x} and {y} given {list(given)}: "
            f"they must all differ, and lie in 0..{self._test.nodes - 1}"
        )

    def _python_test(self) -> None:
        self.check_time()
        self.set(answer=self._test.log_p_value(*self._question(), exact=bool(self["exact"])))


def _weakly(method: Callable[[], None]) -> Callable[[], None]:
    owner, function = weakref.proxy(method.__self__), method.__func__  # type: ignore[attr-defined]
    return lambda: function(owner)


@kernel
def _rehash(old: np.ndarray, new: np.ndarray, bits: int) -> None:
    # Closing up the entries first spares a branch that the processor cannot predict.
    count = 0
    for entry in old:
        old[count] = entry
        count += entry != 0
    for index in range(count):
        slot = old[index] >> (_OFFSET_BITS + _HASH_BITS - bits)
        while new[slot]:
            slot = (slot + 1) & (len(new) - 1)
        new[slot] = old[index]


@inner
def key(ledger: Record, node: int) -> int:
    return ints(ledger.keys)[node & MAX_NODES]


@inner
def _hash(x: int, y: int, keys: int) -> int:
    mixed = (x << 16 | y) * _MULTIPLIER + keys
    mixed = (mixed ^ (mixed >> 32 & 0xFFFFFFFF)) * _MULTIPLIER
    return mixed >> (64 - _HASH_BITS) & ((1 << _HASH_BITS) - 1)


@inner
def expect(ledger: Record, x: int, y: int, keys: int) -> None:
    """Start to fetch the slot of a question that may come soon. `keys` is the sum of its members' keys."""
    prefetch(ledger.slots + 8 * (_hash(min(x, y), max(x, y), keys) >> (_HASH_BITS - ledger.slot_bits)))


@inner
def _encode(ledger: Record, x: int, y: int, size: int) -> tuple[int, int]:
    """Check the question and write it after the log's end. Return its length and its hash."""
    ledger.fuel -= 1
    full = ledger.used + _SPARE + 3 * size > ledger.log_size or ledger.count >= ledger.capacity
    if full or ledger.fuel <= 0:
        call_python(ledger.checkpoint)
    given, entry = ints(ledger.given), octets(ledger.log + ledger.used)
    entry[1], entry[2] = x & 255, x >> 8
    entry[3], entry[4] = y & 255, y >> 8
    entry[5], entry[6] = size & 255, size >> 8
    all_keys, keys, before, beyond = ints(ledger.keys), 0, -1, 0
    for index in range(size):
        member = given[index]
        entry[_HEADER + index] = member - before
        keys += all_keys[member & MAX_NODES]
        # This outgrows a byte if a gap is not within 1..254, and turns negative if the member is x or y.
        beyond |= (member - before - 1) | (member - before + 1) | (((member ^ x) * (member ^ y)) - 1) >> 63
        before = member
    if beyond >> 8 or not 0 <= x < y < ledger.nodes or before >= ledger.nodes:
        return _encode_wide(ledger, x, y, size), _hash(x, y, keys)
    return _HEADER + size, _hash(x, y, keys)


@inner
def _encode_wide(ledger: Record, x: int, y: int, size: int) -> int:
    """Refuse a bad question, or write its set with room for gaps that a byte cannot hold."""
    given, entry = ints(ledger.given), octets(ledger.log + ledger.used)
    length, before, valid = _HEADER, -1, 0 <= x < y < ledger.nodes
    for index in range(size):
        member = given[index]
        valid &= (member > before) & (member != x) & (member != y)
        entry[length] = min(member - before, _WIDE_GAP)
        length += 1
        if member - before >= _WIDE_GAP:
            entry[length], entry[length + 1] = member & 255, member >> 8
            length += 2
        before = member
    if not valid or before >= ledger.nodes:
        ledger.x, ledger.y, ledger.size = x, y, size
        call_python(ledger.bad_question)
    return length


@inner
def decode(ledger: Record, offset: int, members: Pointer) -> tuple[int, int, int, int]:
    """Read the question at `offset` into `members`. Return x, y, the set's size and the next offset."""
    entry = octets(ledger.log + offset)
    size, length, member = entry[5] + 256 * entry[6], _HEADER, -1
    for index in range(size):
        member += entry[length]
        length += 1
        if entry[length - 1] == _WIDE_GAP:
            member = entry[length] + 256 * entry[length + 1]
            length += 2
        members[index] = member
    return entry[1] + 256 * entry[2], entry[3] + 256 * entry[4], size, offset + length


@inner
def _run_test(ledger: Record, x: int, y: int, size: int, exact: int) -> float:
    if ledger.function:
        return call_statistic(ledger.function, ledger.state, x, y, ledger.given, size, exact)
    ledger.x, ledger.y, ledger.size, ledger.exact = x, y, size, exact
    call_python(ledger.python_test)
    return ledger.answer


@inner
def log_p_value(ledger: Record, x: int, y: int, size: int) -> float:
    """The log p-value of x and y given the first `size` of `ledger.given`. It is not recorded."""
    _encode(ledger, min(x, y), max(x, y), size)
    return _run_test(ledger, min(x, y), max(x, y), size, 1)


@inner
def _same(left: int, right: int, length: int) -> bool:
    """Compare bytes a word at a time. The log has room for the last word to overhang."""
    while length > 8 and ints(left)[0] == ints(right)[0]:
        left, right, length = left + 8, right + 8, length - 8
    return length <= 8 and (ints(left)[0] ^ ints(right)[0]) << (64 - 8 * length) == 0


@inner
def record(ledger: Record, x: int, y: int, size: int, known: float) -> bool:
    """As `ask`, but a new question's log p-value is `known`, unless that is NaN."""
    x, y = min(x, y), max(x, y)
    length, hashed = _encode(ledger, x, y, size)
    slots, entry = ints(ledger.slots), octets(ledger.log + ledger.used)
    slot = hashed >> (_HASH_BITS - ledger.slot_bits)
    while slots[slot]:
        if slots[slot] >> _OFFSET_BITS == hashed:
            ledger.last = slots[slot] & ((1 << _OFFSET_BITS) - 1)
            if _same(ledger.log + ledger.last + 1, ledger.log + ledger.used + 1, length - 1):
                return octets(ledger.log)[ledger.last] == 1
        slot = (slot + 1) & ((1 << ledger.slot_bits) - 1)
    if ledger.count == ledger.max_tests:
        call_python(ledger.over_limit)
    independent = (_run_test(ledger, x, y, size, 0) if math.isnan(known) else known) >= ledger.log_alpha
    entry[0] = independent
    slots[slot] = hashed << _OFFSET_BITS | ledger.used
    ledger.last = ledger.used
    ledger.used += length
    ledger.count += 1
    ints(ledger.by_order)[size] += 1
    return independent


@inner
def ask(ledger: Record, x: int, y: int, size: int) -> bool:
    """Whether x and y are independent given the first `size` of `ledger.given`, which must ascend.

    `ledger.last` is then the question's offset in the log.
    """
    return record(ledger, x, y, size, math.nan)
