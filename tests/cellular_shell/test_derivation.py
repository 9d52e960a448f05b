"""The derived strains and section, against geometry and the entries of the thesis's (4.11)."""

import numpy as np
import pytest
import sympy as sp

from ribforge.derivations._cellular_surface import surface_of
from ribforge.generated import cellular_section, cellular_shapes, cellular_space

NAMES = "g1 g2 g3 e13 e23 c11 c21 c12 c22 e11 e21 e12 e22 k11 k12 k22".split()  # noqa: SIM905


def test_a_rigid_motion_of_a_sphere_strains_nothing():
    s, t = sp.symbols("s t", positive=True)
    normal = sp.Matrix([sp.sin(s) * sp.cos(t), sp.sin(s) * sp.sin(t), sp.cos(s)])
    place, turn = 3 * normal, sp.Matrix([2, -3, 5])
    surface, tangents = surface_of(place, (s, t)), place.jacobian([s, t])
    moved, turned = turn.cross(place) + sp.Matrix([1, 4, -2]), turn.cross(normal)
    u, b = ([*tangents.T * vector, normal.dot(vector)] for vector in (moved, turned))
    strains = surface.strains(u, b)
    # Between the metric of the surface at z and that of its moved image.
    z = sp.Rational(1, 5)
    stretch = surface.shifter(z).T * (strains.membrane + z * strains.bending)
    parts = [*strains.shear, strains.stretch, *(stretch + stretch.T), *surface.thin_bending(u)]
    assert [float(part.subs({s: 0.7, t: 1.9})) for part in parts] == pytest.approx(
        [0] * 11, abs=1e-12
    )
    assert float(
        surface.strains([0, 0, 1], [0, 0, 0]).membrane[0, 0].subs(s, 0.7)
    ) == pytest.approx(3)


@pytest.mark.parametrize("k", [0, 0.3])
def test_a_rigid_motion_of_a_cylinder_stores_no_energy(k):
    x, step = 0.8, 1e-5
    here, ahead, behind = cellular_space.rigid_motions([x, x + step, x - step], 1.7, k)
    second = (ahead[1, 0] - behind[1, 0]) / (2 * step)
    jet = np.stack([here[0, 0], here[1, 0], here[0, 1], second, here[1, 1], 0 * second], axis=1)
    strains = cellular_section.strain_operator(k) @ jet.reshape(36, 6)
    assert np.linalg.matrix_rank(jet.reshape(36, 6)) == 6
    D = cellular_section.section_matrix(0.4, 0.05, k, 1.0, 0.3, 1.0, 1)
    ribs = cellular_section.rib_stiffness(0.4, 0.05, 0.1, 1.0, 0.3, 1)
    for matrix in D, *map(np.diag, ribs):
        assert abs(strains.T @ matrix @ strains).max() < 1e-14


def test_the_section_has_the_entries_of_the_thesis():
    H, h, k, E, nu, psi = 0.2, 0.15, 0.13, 7.0, 0.27, 0.8
    P1, P3, G, L = 2 * (H - h), 2 * (H**3 - h**3) / 3, E / (2 + 2 * nu), E * nu / (1 - nu**2)
    C, P = L + 2 * G, P1 + k**2 * P3
    entries = {
        "g1 g1": psi * G * P, "g2 g2": psi * G * P1, "g1 e13": -psi * G * k * P3,
        "g2 e23": psi * G * k * P3, "e13 e13": psi * G * P3, "e23 e23": psi * G * P3,
        "c11 c11": C * P3, "c22 c22": C * P3, "c11 c22": L * P3, "c21 c21": G * P3,
        "c12 c12": G * P3, "c21 c12": G * P3, "e11 e11": C * P, "e22 e22": C * P1,
        "e11 e22": L * P1, "e21 e21": G * P, "e12 e12": G * P1, "e21 e12": G * P1,
        "c11 e11": -C * k * P3, "c22 e22": C * k * P3, "c21 e21": -G * k * P3,
        "c12 e12": G * k * P3, "g3 g3": C * P1,
    }  # fmt: skip
    right = np.zeros((16, 16))
    for pair, value in entries.items():
        i, j = map(NAMES.index, pair.split())
        right[i, j] = right[j, i] = value
    found = cellular_section.section_matrix(2 * H, H - h, k, E, nu, psi, 0)
    np.testing.assert_allclose(found, right, rtol=1e-12, atol=1e-18)


@pytest.mark.parametrize(("name", "degree"), [("cubics", 3), ("quartics", 3), ("quintics", 5)])
def test_the_functions_reproduce_polynomials(name, degree):
    polynomial = np.polynomial.Polynomial(np.random.default_rng(1).normal(size=degree + 1))
    nodes = [0, 2.5] if name == "cubics" else [0, 1.25, 2.5]
    data = [polynomial.deriv(order)(node) for node in nodes for order in (0, 1)]
    found = getattr(cellular_shapes, name)(0.3, 2.5) @ data
    assert found == pytest.approx([polynomial.deriv(order)(0.75) for order in range(3)])


@pytest.mark.parametrize(("rule", "name"), [("three", "three_point"), ("four", "exact")])
def test_the_integrals_are_those_of_gauss(rule, name):
    fractions, weights = getattr(cellular_shapes, f"{rule}_points")(1.7)
    points, _ = np.polynomial.legendre.leggauss(len(weights))
    assert fractions == pytest.approx((points + 1) / 2)
    values = cellular_shapes.cubics(fractions, 1.7)
    summed = np.einsum("g,gpi,grj->prij", weights, values, values)
    assert getattr(cellular_shapes, f"{name}_integrals")(1.7) == pytest.approx(summed)
