"""Kernels for LU factors of a matrix whose pattern is symmetric and never changes.

There is no pivoting. Column k of L and row k of U share one list of indices, and stand side by
side in `factors`. Indices are unsigned, which spares a test for negative ones at each access.
"""

import numpy as np

from seepage.compiling import allocating_kernel, kernel
from seepage.pairs import subtract_crosswise

ONE = np.uint32(1)  # adding a plain 1 would make an index signed
DIAGONAL = 4  # its place in a row of the matrix, after the four neighbours


@allocating_kernel
def elimination_tree(neighbours: np.ndarray) -> np.ndarray:
    """Each unknown's parent; a root has the number of unknowns."""
    count = len(neighbours)
    parent = np.empty(count, np.int64)
    ancestor = np.empty(count, np.int64)
    for k in range(count):
        parent[k] = ancestor[k] = count
        for m in range(neighbours.shape[1]):
            j = np.int64(neighbours[k, m])
            while j < k:
                above = ancestor[j]
                ancestor[j] = k
                if above == count:
                    parent[j] = k
                j = above
    return parent


@allocating_kernel
def postorder(parent: np.ndarray) -> np.ndarray:
    """New numbers that keep each subtree together, and so in cache."""
    count = len(parent)
    size = np.empty(count + 1, np.int64)
    for k in range(count + 1):
        size[k] = 1
    for k in range(count):
        size[parent[k]] += size[k]
    number = np.empty(count, np.int64)
    free_below = np.empty(count + 1, np.int64)
    free_below[count] = count
    for k in range(count - 1, -1, -1):
        number[k] = free_below[k] = free_below[parent[k]] - 1
        free_below[parent[k]] -= size[k]
    return number


@allocating_kernel
def trace_fill(
    neighbours: np.ndarray,
    parent: np.ndarray,
    cursor: np.ndarray,
    row_start: np.ndarray,
    rows: np.ndarray,
    row_entries: np.ndarray,
) -> None:
    """Walk the pattern of L row by row, advancing each column's cursor.

    With `rows` empty this only counts. Otherwise it also lists the rows of each column, and for
    each row the column and position of its entries.
    """
    seen = np.empty(len(parent), np.int64)
    total = 0
    for k in range(len(parent)):
        seen[k] = k
        for m in range(neighbours.shape[1]):
            j = np.int64(neighbours[k, m])
            while j < k and seen[j] != k:
                seen[j] = k
                if len(rows):
                    rows[cursor[j]] = k
                    row_entries[total, 0] = j
                    row_entries[total, 1] = cursor[j]
                cursor[j] += 1
                total += 1
                j = parent[j]
        row_start[k + 1] = total


@kernel
def take_rows(
    part: np.ndarray,
    matrix: np.ndarray,
    stale: np.ndarray,
    part_neighbours: np.ndarray,
    part_matrix: np.ndarray,
    part_stale: np.ndarray,
) -> None:
    """Copy the stale rows of some unknowns, without their entries for the other unknowns."""
    for k in range(len(part)):
        row = part[k]
        if stale[row]:
            stale[row], part_stale[k] = 0, 1
            for m in range(4):
                part_matrix[k, m] = matrix[row, m] if part_neighbours[k, m] != k else 0.0
            part_matrix[k, DIAGONAL] = matrix[row, DIAGONAL]


@kernel
def refactor(
    matrix: np.ndarray,
    neighbours: np.ndarray,
    mirror: np.ndarray,
    stale: np.ndarray,
    start: np.ndarray,
    rows: np.ndarray,
    row_start: np.ndarray,
    row_entries: np.ndarray,
    factors: np.ndarray,
    inverse_pivots: np.ndarray,
    work: np.ndarray,
    negligible_fill: float,
) -> bool:
    """Recompute what depends on the stale rows of the matrix. False if a pivot is unsafe.

    `negligible_fill` is relative to a pivot.
    """
    safe = True
    for k in range(np.uint64(len(stale))):
        needed = stale[k]
        for m in range(0 if needed else 4):
            needed |= (neighbours[k, m] > k) & (stale[neighbours[k, m]] == 1)
        if not needed:
            continue
        stale[k] = 0
        if start[k] < start[k + ONE]:
            parent = rows[start[k]]
            if not stale[parent]:
                stale[parent] = 2  # its own row is unchanged
        for m in range(4):
            i = neighbours[k, m]
            later = 1.0 if i > k else 0.0  # a branch here would often be mispredicted
            work[i, 0] += later * matrix[i, mirror[k, m]]
            work[i, 1] += later * matrix[k, m]
        pivot = matrix[k, DIAGONAL]
        negligible = negligible_fill * abs(pivot)
        for entry in range(row_start[k], row_start[k + ONE]):
            j, position = row_entries[entry, 0], row_entries[entry, 1]
            lower, upper = factors[position, 0], factors[position, 1]
            pivot -= lower * upper
            # Where storage outweighs flow, fill fades within a few cells.
            is_small = abs(lower) < negligible_fill and abs(upper) < negligible
            if is_small and abs(upper * inverse_pivots[j]) < negligible_fill:
                continue
            below, end = np.uint64(position) + np.uint64(1), np.uint64(start[j + ONE])
            while below < end:
                subtract_crosswise(work, rows[below], factors, below, position)
                below += np.uint64(1)
        if not abs(pivot) > 1e-14 * abs(matrix[k, DIAGONAL]):
            safe = False
        inverse = inverse_pivots[k] = 1 / pivot
        for p in range(start[k], start[k + ONE]):
            i = rows[p]
            factors[p, 0] = work[i, 0] * inverse
            factors[p, 1] = work[i, 1]
            work[i, 0] = work[i, 1] = 0.0
    return safe


@kernel
def substitute(
    start: np.ndarray,
    rows: np.ndarray,
    factors: np.ndarray,
    inverse_pivots: np.ndarray,
    x: np.ndarray,
) -> None:
    """Turn the right-hand side `x` into the solution."""
    count = len(x)
    for k in range(np.uint64(count)):
        value = x[k]
        if value != 0:
            for p in range(start[k], start[k + ONE]):
                x[rows[p]] -= factors[p, 0] * value
    for back in range(count):
        k = np.uint64(count - 1 - back)  # type: ignore[assignment]
        value = x[k]
        for p in range(start[k], start[k + ONE]):
            value -= factors[p, 1] * x[rows[p]]
        value *= inverse_pivots[k]
        x[k] = 0.0 if abs(value) < 1e-100 else value  # subnormal numbers are very slow
