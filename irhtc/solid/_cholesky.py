"""The Cholesky factors of a sparse matrix on a grid, by nested dissection and the multifrontal method.

The grid is halved again and again. The unknowns within each piece are eliminated before those that separate the pieces,
and each such step is dense linear algebra. A Jacobian needs thousands of solutions, and SciPy's sparse solver takes
six times as long, both for those and for the factors.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from irhtc._core.threads import kernel
from irhtc._core.types import Array

_SMALLEST_PIECE = 150  # unknowns; found by trial, since smaller ones cost more in Python than they save
_LEAST_SHARE = 0.25  # of a piece's unknowns, that must lie on either side of its separator


class _Front(NamedTuple):
    """One step of the elimination. Unknowns are counted in the order of elimination."""

    own: slice
    later: Array
    """Ascending: those that are eliminated later, and are coupled to its own by then."""
    children: list[int]
    """The fronts that are added into it."""


def _separator(places: Array, reach: int) -> tuple[int, int] | None:
    """The axis and the first plane of the cheapest one, for unknowns at these `places` (unknown, axis)."""
    best, least_cost = None, np.inf
    for axis, along in enumerate(places.T):
        below = np.r_[0, np.cumsum(np.bincount(along - along.min()))]
        before, after = below[:-reach], len(along) - below[reach:]
        is_even = np.minimum(before, after) > _LEAST_SHARE * (before + after)
        cost = np.where(is_even, (len(along) - before - after + 1) / np.sqrt(np.maximum(before * after, 1)), np.inf)
        if len(cost) and cost.min() < least_cost:
            best, least_cost = (axis, int(along.min() + cost.argmin())), cost.min()
    return best


@kernel
def _add_rows(front: Array, first: int, place: Array, starts: Array, columns: Array, values: Array, count: int) -> None:
    """Put `count` rows of a sparse matrix from the `first` on into the front's lower triangle, as its columns."""
    for own in range(count):
        for entry in range(starts[first + own], starts[first + own + 1]):
            if columns[entry] >= first + own:
                front[place[columns[entry]], own] = values[entry]


@kernel
def _add_child(front: Array, places: Array, update: Array) -> None:
    """Add the lower triangle of a child's `update` at these ascending `places`."""
    for i in range(len(places)):
        row = front[places[i]]
        for j in range(i + 1):
            row[places[j]] += update[i, j]


class Factors:
    """Of one matrix: for each front, the inverse of its diagonal block of L, and the block of L beneath that."""

    def __init__(self, order: Array, fronts: list[_Front], blocks: list[tuple[Array, Array]]) -> None:
        self._order = order
        self._steps = list(zip(fronts, blocks))

    def in_single_precision(self) -> Factors:
        """These solve twice as fast, and to about four digits."""
        fronts = [front for front, _ in self._steps]
        blocks = [(inverse.astype(np.float32), beneath.astype(np.float32)) for _, (inverse, beneath) in self._steps]
        return Factors(self._order, fronts, blocks)

    def solve(self, right_sides: Array) -> Array:
        """(unknown, case), for `right_sides` of that shape."""
        _, (first_block, _) = self._steps[0]
        values = np.asarray(right_sides[self._order], first_block.dtype)
        for front, (inverse, beneath) in self._steps:
            values[front.own] = inverse @ values[front.own]
            values[front.later] -= beneath @ values[front.own]
        for front, (inverse, beneath) in reversed(self._steps):
            values[front.own] = inverse.T @ (values[front.own] - beneath.T @ values[front.later])
        solution = np.empty_like(values)
        solution[self._order] = values
        return solution


class Dissection:
    """The order of elimination for all matrices whose entries lie within those of `pattern`.

    The unknowns lie at whole `places` (unknown, axis) of a grid, and are coupled over at most `reach` steps of it.
    """

    def __init__(self, pattern: sparse.csr_array, places: Array, *, reach: int) -> None:
        pieces: list[tuple[Array, list[int]]] = []

        def divide(unknowns: Array) -> int:
            separator = _separator(places[unknowns], reach) if len(unknowns) > _SMALLEST_PIECE else None
            children = []
            if separator:
                beyond = places[unknowns, separator[0]] - separator[1]
                children = [divide(unknowns[beyond < 0]), divide(unknowns[beyond >= reach])]
                unknowns = unknowns[(beyond >= 0) & (beyond < reach)]
            pieces.append((unknowns, children))
            return len(pieces) - 1

        divide(np.arange(len(places)))
        self._order = np.concatenate([unknowns for unknowns, _ in pieces])
        ordered = self._ordered(pattern)
        self._fronts: list[_Front] = []
        stop = 0
        for unknowns, children in pieces:
            start, stop = stop, stop + len(unknowns)
            is_coupled = np.zeros(len(places), bool)
            is_coupled[ordered.indices[ordered.indptr[start] : ordered.indptr[stop]]] = True
            for child in children:
                is_coupled[self._fronts[child].later] = True
            self._fronts.append(_Front(slice(start, stop), stop + np.flatnonzero(is_coupled[stop:]), children))

    def _ordered(self, matrix: sparse.csr_array) -> sparse.csr_array:
        rows = matrix.tocsr()[self._order]
        return sparse.csr_array((rows.data, np.argsort(self._order)[rows.indices], rows.indptr), rows.shape)

    def factorised(self, matrix: sparse.csr_array) -> Factors:
        """Of a symmetric `matrix` that is positive definite."""
        ordered = self._ordered(matrix)
        place = np.empty(len(self._order), np.intp)
        updates: dict[int, Array] = {}
        blocks = []
        for number, (own, later, children) in enumerate(self._fronts):
            count = own.stop - own.start
            place[own] = np.arange(count)
            place[later] = count + np.arange(len(later))
            front = np.zeros((count + len(later),) * 2)
            _add_rows(front, own.start, place, ordered.indptr, ordered.indices, ordered.data, count)
            for child in children:
                _add_child(front, place[self._fronts[child].later], updates.pop(child))
            inverse = np.linalg.cholesky(front[:count, :count])
            if count:  # two pieces that do not touch have an empty separator
                inverse = lapack.dtrtri(inverse, lower=True)[0]
            beneath = front[count:, :count] @ inverse.T
            updates[number] = front[count:, count:] - beneath @ beneath.T
            blocks.append((inverse, beneath))
        return Factors(self._order, self._fronts, blocks)
