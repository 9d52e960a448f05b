"""Symbolic proofs. Numbers in brackets are equations of the chapter, with its misprints mended."""

import sympy as sp

from ribforge.derivations import truss

beta, gamma, N = sp.symbols("beta gamma N", real=True)
L, E, A, k, kx, ky, kz, inertia, rho = sp.symbols("L E A k k_x k_y k_z I rho", positive=True)
cb, sb, cg, sg = sp.cos(beta), sp.sin(beta), sp.cos(gamma), sp.sin(gamma)
R = truss.rotation(cb, sb, cg, sg)
d = sp.Matrix(sp.symbols("d_x d_y d_z", real=True))
u = sp.Matrix(sp.symbols("u_x u_y u_z", real=True))
length = sp.sqrt(d.dot(d))
c = d / length
by_angles = L * sp.Matrix([cg * cb, sg * cb, sb])


def same(left, right):
    return sp.simplify(sp.Matrix([left]) - sp.Matrix([right])).is_zero_matrix


def in_angles(expression):
    return expression.subs(d.dot(d), L**2).subs(dict(zip(d, by_angles, strict=True)))


def test_r_is_a_rotation():
    assert same(R.T * R, sp.eye(3))
    assert same(R.det(), 1)


def test_r_is_3_14_with_its_last_entry_mended():
    printed = sp.Matrix([[cg * cb, -sg, -cg * sb], [sg * cb, cg, -sg * sb], [sb, 0, 0]])
    assert same(R - printed, sp.diag(0, 0, cb))
    assert same(printed.det(), sb**2)


def test_r_from_coordinates_is_a_rotation_onto_the_bar():
    axes = truss.bar_rotation(d)
    assert same(axes.T * axes, sp.eye(3))
    assert same(axes.det(), 1)
    assert same(axes[:, 0], c)


def test_the_local_y_of_a_vertical_bar_is_the_global_y():
    assert truss.local_axes(sp.Matrix([0, 0, L])) == truss.rotation(0, 1, 1, 0)


def test_the_stiffness_in_cosines_equals_that_in_angles():
    assert same(by_angles.dot(by_angles), L**2)
    block = truss.bar_stiffness(d, E, A)
    assert same(block, E * A / length * c * c.T)  # 3.18
    assert same(in_angles(block), R * sp.diag(E * A / L, 0, 0) * R.T)  # 3.15


def test_the_stiffness_is_the_derivative_of_the_end_force_and_of_the_energy():
    block = truss.bar_stiffness(d, E, A)
    pull = sp.Matrix(truss.end_force(d, truss.bar_force(d, E, A, u, 0, 0)))
    assert same(pull.jacobian(u), block)
    assert same(sp.hessian(truss.bar_energy(d, E, A, u), u), block)


def test_the_thermal_vector_in_cosines_equals_that_in_angles():
    alpha, change = sp.symbols("alpha Delta_t", real=True)
    vector = truss.thermal_vector(d, E, A, truss.free_strain(alpha, change, 0))
    local = E * A * alpha * change * sp.Matrix([1, 0, 0, -1, 0, 0])  # 3.19
    assert same(vector, E * A * alpha * change * sp.Matrix([c, -c]))  # 3.23
    assert same(in_angles(vector), sp.diag(R, R) * local)  # 3.20


def test_the_stress_in_cosines_equals_that_in_angles():
    strain = sp.Symbol("epsilon", real=True)
    stress = truss.bar_stress(truss.bar_force(d, E, A, u, strain, 0), A)
    assert same(stress, E * (c.dot(u) / length - strain))  # 3.31, without its second rotation
    assert same(in_angles(stress), E * ((R.T * u)[0] / L - strain))  # 3.30


def test_a_skew_spring_is_3_26():
    assert same(truss.spring_stiffness(d, k), k * c * c.T)


def test_the_three_spring_support_is_three_skew_springs():
    block = truss.to_global(R, kx, ky, kz)  # the exercise after 3.27
    h = kx * cb**2 + kz * sb**2
    xy, xz, yz = (h - ky) * cg * sg, (kx - kz) * cb * sb * cg, (kx - kz) * cb * sb * sg
    diagonal = sp.diag(h * cg**2 + ky * sg**2, h * sg**2 + ky * cg**2, kx * sb**2 + kz * cb**2)
    assert same(block, diagonal + sp.Matrix([[0, xy, xz], [xy, 0, yz], [xz, yz, 0]]))
    spring = truss.spring_stiffness(d, k).subs(d.dot(d), 1)
    springs = [
        spring.subs({k: stiffness, **dict(zip(d, R[:, axis], strict=True))})
        for axis, stiffness in enumerate([kx, ky, kz])
    ]
    assert same(block, sum(springs, sp.zeros(3)))


def test_mass_geometric_stiffness_and_euler_load_are_the_textbook_ones():
    assert same(truss.bar_mass(d, A, rho, 0), rho * A * length / 6 * sp.Matrix([[2, 1], [1, 2]]))
    assert same(truss.geometric_stiffness(d, N), N / length * (sp.eye(3) - c * c.T))
    assert same(truss.euler_load(d, E, inertia), sp.pi**2 * E * inertia / length**2)


def test_one_change_of_the_axial_stiffness_reaches_every_force(monkeypatch):
    def derived():
        force, energy = truss.bar_force(d, E, A, u, 1, L), truss.bar_energy(d, E, A, u)
        return sp.Matrix([*truss.bar_stiffness(d, E, A), force, energy])

    before, original = derived(), truss.axial_stiffness
    monkeypatch.setattr(truss, "axial_stiffness", lambda *bar: 2 * original(*bar))
    assert sp.expand(derived() - 2 * before).is_zero_matrix
