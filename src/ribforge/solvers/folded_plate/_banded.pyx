# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Assembly and Cholesky factors of many narrow band matrices.

With a band of eight, LAPACK spends longer calling BLAS than computing, and NumPy longer indexing.
"""

import numpy as np

from libc.math cimport sqrt


def assemble(
    const double[:, :, :, :] blocks,
    const Py_ssize_t[:, ::1] freedoms,
    const unsigned char[::1] is_held,
):
    """(matrices, size, width): each column from the diagonal down. Held freedoms stand alone."""
    cdef Py_ssize_t width = 1, m, plate, i, j, row, column
    for plate in range(freedoms.shape[0]):
        for i in range(freedoms.shape[1]):
            for j in range(freedoms.shape[1]):
                width = max(width, freedoms[plate, i] - freedoms[plate, j] + 1)
    matrices = np.zeros((blocks.shape[0], is_held.shape[0], width))
    cdef double[:, :, ::1] band = matrices
    with nogil:
        for m in range(band.shape[0]):
            for i in range(freedoms.shape[1]):
                for j in range(freedoms.shape[1]):
                    for plate in range(freedoms.shape[0]):
                        row, column = freedoms[plate, i], freedoms[plate, j]
                        if row >= column and not (is_held[row] or is_held[column]):
                            band[m, column, row - column] += blocks[m, plate, i, j]
            for row in range(band.shape[1]):
                if is_held[row]:
                    band[m, row, 0] = 1
    return matrices


def decompose(double[:, :, ::1] band):
    """Overwrites each matrix by its factor, with the diagonal inverted; False if indefinite."""
    cdef Py_ssize_t size = band.shape[1], width = band.shape[2], m, k, i, j, reach
    cdef double *column
    cdef double *later
    for m in range(band.shape[0]):
        for k in range(size):
            column, reach = &band[m, k, 0], min(width, size - k)
            if not column[0] > 0:
                return False
            column[0] = 1 / sqrt(column[0])
            for i in range(1, reach):
                column[i] *= column[0]
            for j in range(1, reach):
                later = column + j * width - j
                for i in range(j, reach):
                    later[i] -= column[i] * column[j]
    return True


def substitute(const double[:, :, ::1] factors, double[:, :, ::1] sides):
    """Overwrites `sides`, (cases, the first few matrices, size), by the solutions."""
    cdef Py_ssize_t size = factors.shape[1], width = factors.shape[2], m, case, k, i
    cdef const double *column
    cdef double *x
    cdef double value
    with nogil:
        for m in range(sides.shape[1]):
            for case in range(sides.shape[0]):
                for k in range(size):
                    column, x = &factors[m, k, 0], &sides[case, m, k]
                    value = x[0] = x[0] * column[0]
                    for i in range(1, min(width, size - k)):
                        x[i] -= column[i] * value
                for k in range(size - 1, -1, -1):
                    column, x = &factors[m, k, 0], &sides[case, m, k]
                    value = x[0]
                    for i in range(min(width, size - k) - 1, 0, -1):
                        value -= column[i] * x[i]
                    x[0] = value * column[0]


def load_vectors(
    const double[:, :, :, :] unit_loads,
    const double[:, :, :, :] tractions,
    const double[:, :, :, :] forces,
    const Py_ssize_t[:, ::1] of_plates,
    const Py_ssize_t[:, ::1] of_nodes,
    const unsigned char[::1] is_held,
):
    """(cases, matrices, size), from (y, z) loads of (matrices, cases, plates or nodes, 2)."""
    vectors = np.zeros((tractions.shape[1], tractions.shape[0], is_held.shape[0]))
    cdef double[:, :, ::1] sides = vectors
    cdef Py_ssize_t m, case, row, axis, i
    cdef double load
    with nogil:
        for m in range(sides.shape[1]):
            for case in range(sides.shape[0]):
                for axis in range(2):
                    for row in range(of_plates.shape[0]):
                        load = tractions[m, case, row, axis]
                        for i in range(of_plates.shape[1] if load else 0):
                            sides[case, m, of_plates[row, i]] += unit_loads[m, row, i, axis] * load
                    for row in range(of_nodes.shape[0]):
                        sides[case, m, of_nodes[row, 1 + axis]] += forces[m, case, row, axis]
                for row in range(is_held.shape[0]):
                    if is_held[row]:
                        sides[case, m, row] = 0
    return vectors
