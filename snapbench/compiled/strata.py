"""Contingency tables of x and y within each stratum of a conditioning set.

A few binary columns are counted by popcounts on bit masks, and anything else from lists of rows. Both keep
one level for each member of the set, so sets that share their first members share that work. A stratum
of one row tells nothing about dependence and is dropped, which makes huge sets cheap.
"""

import numpy as np

from snapbench.compiled.jit import inner
from snapbench.compiled.memory import Pointer, Record, State, ints, ints16, ints32, layout, opener, popcount
from snapbench.errors import InputError

MAX_STATES = 1000
_MASK_LEVELS = 7
# What a row adds to the counts of x, of y and of both, for each cell of a 2 × 2 table.
_BITS = 21
_COUNT = (1 << _BITS) - 1
_CELL_WORDS = np.array([0, 1 << _BITS, 1, 1 + (1 << _BITS) + (1 << 2 * _BITS)])

_LAYOUT = layout(
    "codes rows states table margins counted counts running "
    "bits words masks mask_sizes mask_counts mask_members mask_depth "
    "lists list_ends list_counts list_members list_depth"
)
open_strata = opener(_LAYOUT)


class Strata(State):
    def __init__(self, data: np.ndarray) -> None:
        rows, nodes = data.shape
        codes = _codes(data)
        states = codes.max(axis=1).astype(int) + 1
        words = -(-rows // 64)
        bits = np.zeros((nodes + 1, 8 * words), np.uint8)
        bits[:-1, : -(-rows // 8)] = np.packbits(codes > 0, axis=1)
        bits[-1, : -(-rows // 8)] = np.packbits(np.ones(rows, bool))
        # Level d's masks are rows 2**d to 2**(d + 1).
        masks = np.empty((2 << _MASK_LEVELS, 8 * words), np.uint8)
        masks[1] = bits[-1]
        lists, ends = np.empty((2, nodes + 1, rows), np.int32)
        lists[0], ends[0, 0] = np.arange(rows), rows
        super().__init__(
            _LAYOUT,
            codes=codes,
            rows=rows,
            states=states,
            table=np.zeros(max(states.max(), 2) ** 2, int),
            margins=np.zeros(2 * states.max() + 2, int),
            counts=np.empty(2 * rows + 4, int),
            running=np.zeros(rows + 1, int),
            bits=bits,
            words=words,
            masks=masks,
            mask_sizes=np.full(len(masks), rows),
            mask_counts=np.ones(_MASK_LEVELS + 1, int),
            mask_members=np.zeros(_MASK_LEVELS, int),
            lists=lists,
            list_ends=ends,
            list_counts=np.ones(nodes + 1, int),
            list_members=np.zeros(nodes, int),
        )


def _codes(data: np.ndarray) -> np.ndarray:
    """A row for each column, its observed values numbered from 0."""
    if data.dtype.kind in "biu" and not data.min(axis=0).any() and data.max() <= 1:
        return np.array(data.T, np.int16, order="C")
    codes = np.array([np.unique(column, return_inverse=True)[1] for column in data.T])
    if codes.max() >= MAX_STATES:
        raise InputError(f"a column has more than {MAX_STATES} values, too many to treat as categories")
    return codes.astype(np.int16)


@inner
def stratify(state: Record, x: int, y: int, given: Pointer, size: int) -> int:
    """Split the rows by `given`, and return the number of strata for `tabulate`.

    For two binary columns all tables are `counted` at once, as a rule, and lie side by side in `counts`.
    """
    states = ints(state.states)
    binary = states[x] == 2 and states[y] == 2
    by_masks = binary and size <= _MASK_LEVELS
    for level in range(min(size, _MASK_LEVELS)):
        by_masks &= states[given[level]] <= 2
    members = ints(state.mask_members if by_masks else state.list_members)
    depth = state.mask_depth if by_masks else state.list_depth
    shared = 0
    while shared < min(size, depth) and members[shared] == given[shared]:
        shared += 1
    for level in range(shared, size):
        members[level] = given[level]
        if by_masks:
            _split_masks(state, level, given[level])
        elif states[given[level]] == 2:
            _split_lists_in_two(state, level, given[level])
        else:
            _split_lists(state, level, given[level])
    state.counted = by_masks or (binary and state.rows <= _COUNT)
    if by_masks:
        _count_by_masks(state, x, y, size)
    elif state.counted:
        _count_by_lists(state, x, y, size)
    return ints(state.mask_counts if by_masks else state.list_counts)[size]


@inner
def _split_masks(state: Record, level: int, member: int) -> None:
    stride, sizes = 8 * state.words, ints(state.mask_sizes)
    column = ints(state.bits + member * stride)
    filled = 2 << level
    for stratum in range(1 << level, (1 << level) + ints(state.mask_counts)[level]):
        whole = ints(state.masks + stratum * stride)
        for flip in (-1, 0):
            part = ints(state.masks + filled * stride)
            rows = 0
            for word in range(state.words):
                chosen = whole[word] & (column[word] ^ flip)
                part[word] = chosen
                rows += popcount(chosen)
            sizes[filled] = rows
            filled += rows > 1
    ints(state.mask_counts)[level + 1] = filled - (2 << level)
    state.mask_depth = level + 1


@inner
def _split_lists(state: Record, level: int, member: int) -> None:
    stride, places = 4 * state.rows, ints(state.margins)
    codes, states = ints16(state.codes + 2 * member * state.rows), ints(state.states)[member]
    rows, ends = ints32(state.lists + level * stride), ints32(state.list_ends + level * stride)
    new_rows = ints32(state.lists + (level + 1) * stride)
    new_ends = ints32(state.list_ends + (level + 1) * stride)
    strata = filled = start = 0
    for stratum in range(ints(state.list_counts)[level]):
        for value in range(states):
            places[value] = 0
        for index in range(start, ends[stratum]):
            places[codes[rows[index]]] += 1
        for value in range(states):
            count = places[value]
            places[value] = filled if count > 1 else -1
            if count > 1:
                filled += count
                new_ends[strata] = filled
                strata += 1
        for index in range(start, ends[stratum]):
            value = codes[rows[index]]
            if places[value] >= 0:
                new_rows[places[value]] = rows[index]
                places[value] += 1
        start = ends[stratum]
    ints(state.list_counts)[level + 1] = strata
    state.list_depth = level + 1


@inner
def _split_lists_in_two(state: Record, level: int, member: int) -> None:
    """As `_split_lists`, for a binary member, with no branch that depends on a row."""
    stride, codes = 4 * state.rows, ints16(state.codes + 2 * member * state.rows)
    rows, ends = ints32(state.lists + level * stride), ints32(state.list_ends + level * stride)
    new_rows = ints32(state.lists + (level + 1) * stride)
    new_ends = ints32(state.list_ends + (level + 1) * stride)
    strata = filled = start = 0
    for stratum in range(ints(state.list_counts)[level]):
        end = ends[stratum]
        # Zeros fill the stratum's room from the front, and ones from the back.
        front, last = filled, filled + end - start - 1
        for index in range(start, end):
            row = rows[index]
            new_rows[front] = new_rows[last + front - filled - index + start] = row
            front += 1 - codes[row]
        zeros, ones = front - filled, last + 1 - front
        new_rows[filled] = new_rows[last if zeros == 1 else filled]
        for count in (zeros, ones):
            new_ends[strata] = filled + count
            filled += count * (count > 1)
            strata += count > 1
        start = end
    ints(state.list_counts)[level + 1] = strata
    state.list_depth = level + 1


@inner
def _count_by_masks(state: Record, x: int, y: int, size: int) -> None:
    words, counts, sizes = state.words, ints(state.counts), ints(state.mask_sizes)
    x_bits, y_bits = ints(state.bits + 8 * x * words), ints(state.bits + 8 * y * words)
    for stratum in range(ints(state.mask_counts)[size]):
        mask = ints(state.masks + 8 * ((1 << size) + stratum) * words)
        both = with_x = with_y = 0
        for word in range(words):
            with_x += popcount(mask[word] & x_bits[word])
            with_y += popcount(mask[word] & y_bits[word])
            both += popcount(mask[word] & x_bits[word] & y_bits[word])
        _store(counts, stratum, sizes[(1 << size) + stratum], with_x, with_y, both)


@inner
def _count_by_lists(state: Record, x: int, y: int, size: int) -> None:
    """One pass keeps the three running counts in one word, so small strata cost no loops of their own."""
    rows, ends = ints32(state.lists + 4 * size * state.rows), ints32(state.list_ends + 4 * size * state.rows)
    x_codes, y_codes = ints16(state.codes + 2 * x * state.rows), ints16(state.codes + 2 * y * state.rows)
    running, counts, strata = ints(state.running), ints(state.counts), ints(state.list_counts)[size]
    total = 0
    for index in range(ends[strata - 1] if strata else 0):
        row = rows[index]
        total += _CELL_WORDS[2 * x_codes[row] + y_codes[row]]
        running[index + 1] = total
    start = 0
    for stratum in range(strata):
        end = ends[stratum]
        word = running[end] - running[start]
        _store(counts, stratum, end - start, word & _COUNT, word >> _BITS & _COUNT, word >> 2 * _BITS)
        start = end


@inner
def _store(counts: Pointer, stratum: int, total: int, with_x: int, with_y: int, both: int) -> None:
    counts[4 * stratum], counts[4 * stratum + 1] = total - with_x - with_y + both, with_y - both
    counts[4 * stratum + 2], counts[4 * stratum + 3] = with_x - both, both


@inner
def tabulate(state: Record, x: int, y: int, size: int, stratum: int) -> int:
    """Count one stratum into `state.table`, with a row for each state of x. Return its number of rows."""
    table, width = ints(state.table), ints(state.states)[y]
    if state.counted:
        cells = ints(state.counts + 32 * stratum)
        a, b, c, d = cells[0], cells[1], cells[2], cells[3]
        table[0], table[1], table[2], table[3] = a, b, c, d
        return a + b + c + d
    rows, ends = ints32(state.lists + 4 * size * state.rows), ints32(state.list_ends + 4 * size * state.rows)
    x_codes, y_codes = ints16(state.codes + 2 * x * state.rows), ints16(state.codes + 2 * y * state.rows)
    start = ends[stratum - 1] if stratum else 0
    for cell in range(ints(state.states)[x] * width):
        table[cell] = 0
    for index in range(start, ends[stratum]):
        table[x_codes[rows[index]] * width + y_codes[rows[index]]] += 1
    return ends[stratum] - start
