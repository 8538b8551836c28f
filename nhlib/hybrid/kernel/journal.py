"""Changing the state so that a move can be undone, and a whole region too.

Both cost as much as was changed, however large the network is.
"""

from __future__ import annotations

from typing import Any

from nhlib.hybrid.kernel.jit import Array, compiled, inlined
from nhlib.hybrid.kernel.numba_extensions import address
from nhlib.hybrid.kernel.state import BLOCK, CHANGED, DIRTY, JOURNAL, MOVE_STAMP, WORK, State


@inlined
def put(state: State, array: Array, index: Any, value: Any) -> None:
    """Set a cell of the solution, and note what it held."""
    entry = state.counts[JOURNAL]
    state.counts[JOURNAL] = entry + 1
    if entry < len(state.journal):
        cell = (address(array, index) - address(state.memory, 0)) >> 3
        state.journal[entry, 0], state.journal[entry, 1] = cell, state.memory[cell]
    array[index] = value


@inlined
def add(state: State, array: Array, index: Any, amount: Any) -> None:
    put(state, array, index, array[index] + amount)


@compiled
def end_move(state: State, keep: bool) -> None:
    """Make a move permanent, or take it back."""
    counts, journal = state.counts, state.journal
    entries = counts[JOURNAL]
    if entries > len(journal):  # too much to undo in steps, so fall back on the best solution
        for block in range(len(state.changed)):
            _note_change(state, block)
        if not keep:
            restore_best(state)
    elif keep:
        for entry in range(entries):
            _note_change(state, journal[entry, 0] // BLOCK)
    else:
        for entry in range(entries - 1, -1, -1):
            state.memory[journal[entry, 0]] = journal[entry, 1]
    counts[WORK] += 2 * entries
    counts[JOURNAL] = counts[DIRTY] = 0
    counts[MOVE_STAMP] += 1


@inlined
def _note_change(state: State, block: int) -> None:
    if not state.is_changed[block]:
        state.is_changed[block] = True
        state.changed[state.counts[CHANGED]] = block
        state.counts[CHANGED] += 1


@inlined
def save_best(state: State) -> None:
    _copy_changes(state, state.best, state.memory)


@inlined
def restore_best(state: State) -> None:
    _copy_changes(state, state.memory, state.best)


@compiled
def _copy_changes(state: State, target: Array, source: Array) -> None:
    for index in range(state.counts[CHANGED]):
        block = state.changed[index]
        state.is_changed[block] = False
        for cell in range(block * BLOCK, (block + 1) * BLOCK):
            target[cell] = source[cell]
    state.counts[WORK] += 4 * state.counts[CHANGED]
    state.counts[CHANGED] = 0
