"""The derived equations beside those that Wilde (1959) prints. Numbers are the paper's."""

import numpy as np
import pytest
import sympy as sp

from ribbed_plate.decks import deck
from ribforge.derivations import ribbed_plate as p
from ribforge.derivations.ribbed_plate import EA, H66, M, P, T, X, Y, a, b, omega_0, y_c, z_c
from ribforge.derivations.ribbed_plate import alpha as al
from ribforge.derivations.ribbed_plate import beta as be

H, Hs, Om2 = p.H12 + H66, p.H11_star, p.Omega**2
ys, zs, os = p.y_c_star, p.z_c_star, p.omega_0_star
Dx, Dxy, Do = p.D_x_star, p.D_xy_star, p.D_omega_star
Jz, Jzy, S = p.EJ_z_star, p.EJ_zy_star, p.ES_omega_z_star
AT_REST = {P: 0, p.P_y: 0, T: 0, p.Omega: 0}
ARM = zs - p.e_z
RADIUS2 = p.J_0 / p.A_star + p.e_z * p.J_y0 / p.J_y_star


def assert_same(derived, printed):
    difference = sp.Matrix([derived - printed]).applyfunc(
        lambda entry: sp.numer(sp.together(entry))
    )
    assert difference.expand().is_zero_matrix, difference


def test_rib_reactions_of_section_1():
    vw, vt = p.EJ_zy + z_c * y_c * EA, p.ES_omega_z + y_c * omega_0 * EA
    wt, tt = p.ES_omega_y + z_c * omega_0 * EA, p.EJ_omega + omega_0**2 * EA
    printed = sp.Matrix([
        [-EA * X**2, -y_c * EA * X**3, -z_c * EA * X**2, -omega_0 * EA * X**3],
        [y_c * EA * X**3, (p.EJ_z + y_c**2 * EA) * X**4, vw * X**4, vt * X**4],
        [z_c * EA * X**3, vw * X**4, (p.EJ_y + z_c**2 * EA) * X**4, wt * X**4],
        [omega_0 * EA * X**2, vt * X**4, wt * X**4, tt * X**4 - p.GJ_d * X**2],
    ])  # fmt: skip
    printed[0, 2] *= X  # (1.12) has a second derivative for a third
    printed[3, 0] *= X  # and so has (1.25)
    assert_same(p.rib_reactions(), printed)


def test_operators_2_11_to_2_13():
    vw, vt = p.EJ_zy + z_c * y_c * EA, p.ES_omega_z + y_c * omega_0 * EA
    L_vv = -(p.EJ_z + EA * y_c**2) * X**4 + p.H22 * Y**2 + H66 * X**2
    L_ww = p.D_y * Y**4 + (2 * p.D_xy + p.GJ_d) * X**2 * Y**2
    L_ww += (p.D_x + p.EJ_y + z_c**2 * EA - (p.EJ_omega + omega_0**2 * EA) * Y**2) * X**4
    L_uu = (p.H11 + EA) * X**2 + H66 * Y**2
    printed = [
        [L_uu, H * X * Y + y_c * EA * X**3, EA * X**3 * (z_c + omega_0 * Y)],
        [H * X * Y - y_c * EA * X**3, L_vv, -(vt * Y + vw) * X**4],
        [EA * X**3 * (z_c - omega_0 * Y), (vw - vt * Y) * X**4, L_ww],
    ]
    assert_same(p.operators(), sp.Matrix(printed))


def test_constants_2_20():
    share = EA / (p.H11 + EA)
    printed = {
        Hs: p.H11 + EA,
        ys: y_c * share,
        zs: z_c * share,
        os: omega_0 * share,
        Dx: p.D_x + p.EJ_y + z_c**2 * EA * (1 - share),
        Dxy: p.D_xy + p.GJ_d / 2,
        Do: p.EJ_omega + omega_0**2 * EA * (1 - share),
        Jzy: p.EJ_zy + z_c * y_c * EA * (1 - share),
        Jz: p.EJ_z + y_c**2 * EA * (1 - share),
        S: p.ES_omega_z + y_c * omega_0 * EA * (1 - share),
    }
    derived = p.starred_constants()
    assert derived.keys() == printed.keys()
    for symbol, value in printed.items():
        assert_same(derived[symbol], value)


STARRED = sp.Matrix([
    [Hs * X**2 + H66 * Y**2, H * X * Y - ys * H66 * X * Y**2, -H66 * X * Y**2 * (zs + os * Y)],
    [
        H * X * Y - ys * Hs * X**3,
        p.H22 * Y**2 + H66 * X**2 - Jz * X**4 - ys * H * X**2 * Y,
        -(X**4) * (Jzy + S * Y) - H * X**2 * Y * (zs + os * Y),
    ],
    [
        Hs * X**3 * (zs - os * Y),
        X**4 * (Jzy - S * Y),
        p.D_y * Y**4 + 2 * Dxy * X**2 * Y**2 - Do * X**4 * Y**2 + Dx * X**4,
    ],
])  # fmt: skip


def test_starred_operators_2_17_to_2_19():
    assert_same(p.starred_operators().subs(AT_REST), STARRED)


def test_the_starred_operators_are_the_others_after_2_16():
    to_u = sp.Matrix([[1, -ys * X, -zs * X - os * X * Y], [0, 1, 0], [0, 0, 1]])
    difference = p.starred_operators().subs(AT_REST) - p.operators() * to_u
    assert_same(difference.xreplace(p.starred_constants()), sp.zeros(3))


def test_thrust_and_inertia_2_35_to_2_37():
    thrust = P * (ARM - p.e_y * p.J_zy_star / p.J_z_star) * X**2 * Y
    polar = P * (RADIUS2 + p.e_y * p.J_z0 / p.J_z_star) * X**2 * Y**2
    L_ww = P * X**2 + p.P_y * Y**2 - polar + M * T**2 - p.J_0_bar * Y**2 * T**2
    printed = STARRED + sp.Matrix([
        [-M * T**2, 0, 0],
        [0, -P * X**2 - M * T**2, -thrust - M * zs * Y * T**2],
        [0, -thrust - M * p.z_c_bar * Y * T**2, L_ww + (p.D_x - Dx) * X**4],
    ])  # fmt: skip
    errata = sp.zeros(3)
    errata[1, 2], errata[2, 2] = M * (zs - p.z_c_bar) * Y * T**2, (Dx - p.D_x) * X**4
    assert_same(p.starred_operators(), printed + errata)


def test_the_displacement_function_solves_the_equations():
    L = sp.Matrix(3, 3, sp.symbols("L:9"))
    on_F, displacements = p.displacement_function(L)
    assert_same(on_F, L.det())
    assert_same(L * displacements, sp.Matrix([0, 0, on_F]))


def test_the_strip_3_3_to_3_7():
    on_F, displacements = p.displacement_function(STARRED.subs(Y, 0))
    assert_same(on_F, Hs * (Jzy**2 - Dx * Jz) * X**10 + Hs * Dx * H66 * X**8)
    assert_same(displacements, Hs * sp.Matrix([0, Jzy * X**6, H66 * X**4 - Jz * X**6]))
    below = al**4 * (Dx * (H66 + Jz * al**2) - Jzy**2 * al**2)
    v, w = Jzy * al**2 / below, (H66 + Jz * al**2) / below
    assert_same(p.strip(), sp.Matrix([0, -v, w]))  # (3.6) has +v
    beam = sp.Matrix([0, -Jzy, Jz]) / (al**4 * (Dx * Jz - Jzy**2))  # and so has (3.7)
    assert_same(p.strip().subs(H66, 0), beam)


def test_coefficients_3_11():
    bracket = zs * H - S * al**2 + P * ARM
    a33 = Dx * al**4 + 2 * Dxy * al**2 * be**2 + Do * al**4 * be**2 + p.D_y * be**4
    a33 -= P * al**2 * (1 + RADIUS2 * be**2) + p.P_y * be**2 + Om2 * (M + p.J_0_bar * be**2)
    a22 = p.H22 * be**2 + H66 * al**2 + Jz * al**4 - M * Om2 - P * al**2
    inertia = be * p.z_c_bar * Om2 * M
    printed = sp.Matrix([
        [Hs * al**2 + H66 * be**2 - M * Om2, H * al * be, -zs * H66 * al * be**2],
        [H * al * be, a22, -bracket * al**3 * be - inertia],
        [zs * Hs * al**3, be * al**4 * S - P * ARM * al**2 * be - inertia, a33],
    ])  # fmt: skip
    printed[1, 2] += bracket * (al**3 - al**2) * be  # α³β for α²β
    assert_same(p.coefficients(), printed)


def test_edge_terms_3_12():
    A, B, C, D, E, Mn, N, Pm, R = p.A_n, p.B_m, p.C_m, p.D_n, p.E_m, p.M_n, p.N_m, p.P_m, p.R_n
    w0, wxx0, twist = 4 * p.w_00, 4 * p.w_xx_00, 2 * Dxy + al**2 * Do - P * RADIUS2
    a10 = -Hs * b * N + H66 * be * a * Mn + H * be * b * Pm + zs * H66 * (be**2 * b * B - be * w0)
    a20 = H * al * a * Mn - a * p.H22 * R + al * (H66 - P) * b * Pm + Jz * al * b * (al**2 * Pm - E)
    a20 -= S * (be * al**3 * b * C + al * wxx0) + p.z_c_bar * Om2 * M * a * A
    a20 -= (zs * H - S * al**2 + P * ARM) * (al * be * b * B + al**2 * a * A - al * w0)
    delta_x = al**3 * Dx + al * be**2 * twist - P * al
    delta_y = be**3 * p.D_y + al**2 * be * twist - p.P_y * be - p.J_0_bar * Om2 * be
    a30 = -P * ARM * al * be * b * Pm - zs * Hs * al * b * N + S * al * be * b * (al**2 * Pm - E)
    a30 += -al * b * (Dx + be**2 * Do) * C - be * a * p.D_y * D + delta_x * b * B + delta_y * a * A
    a30 += al * be * (Do * wxx0 - twist * w0) + p.S_p
    errata = [
        -zs * H66 * (2 * (be**2 * b * B - be * w0) + al * be * a * A),  # a sign, and no A_n
        S * (be * (al**3 - al) * b * C + 2 * al * wxx0),  # α³ for α, and a sign
        0,
    ]
    assert_same(p.edge_terms(), sp.Matrix([a10, a20, a30]) + sp.Matrix(errata))


def flat_bars():
    nothing = AT_REST | {p.H12: 0, S: 0, Jz: 0}
    return p.coefficients().subs(nothing), p.edge_terms().subs(nothing)


def test_the_remainders_4_20_4_22_4_26_and_4_32():
    A, edges = flat_bars()
    # What is left when an edge's value, carried across the plate, is taken out.
    of_u1 = A[:, 0] - edges.diff(p.M_n) * be / a
    of_w = A[:, 2] - edges.diff(p.A_n) * be / a
    assert_same(of_u1, sp.Matrix([Hs * al**2, 0, zs * Hs * al**3]))  # (4.20) has α² last
    assert_same(of_w, sp.Matrix([0, 0, Dx * al**4]))  # (4.32) starts with -z_c* H66 αβ³
    Z = Hs * al**2 * (p.H22 * be**2 + H66 * al**2)
    Z += zs**2 * Hs * p.H22 * H66 * al**4 * be**4 / A[2, 2]
    share = sp.Matrix.hstack(of_u1, A[:, 1:]).det(method="berkowitz") / A.det(method="berkowitz")
    assert_same(share, Z / (Z + p.H22 * H66 * be**4))
    assert_same(-A[2, :2], sp.Matrix([[-zs * Hs * al**3, 0]]))  # (4.26) has +


def test_the_coefficients_of_the_tee_deck():
    constants = deck().solve().to_dict()["section"]["reduced"]
    values = {sp.Symbol(f"{name}^*"): value for name, value in constants.items()}
    H22 = 210e9 * 0.012 / 0.91
    values |= {p.H22: H22, p.H12: 0.3 * H22, H66: 0.35 * H22, p.D_y: H22 * 0.012**2 / 12}
    found = p.coefficients().subs(AT_REST).subs(values | {al: np.pi / 4, be: np.pi / 3.3})
    right = [
        [3.968359e9, 1.345855e9, 4.241980e7],
        [1.345855e9, 3.107890e9, 6.494248e7],
        [-1.492177e8, -5.071349e4, 1.278722e7],
    ]
    assert np.array(found, dtype=float) == pytest.approx(np.array(right), rel=1e-6)


@pytest.mark.parametrize(
    ("warping", "w", "moment"), [(0, 0.797016, 0.775311), (953.78, 0.798634, 0.777335)]
)
def test_example_2_from_its_own_data(warping, w, moment):
    """The paper prints 0.7056 and 0.6947, then 0.6678 and 0.6526, which its series do not give."""
    data = {Dx: 30.285, p.D_y: 0.09116, Do: warping, Dxy: 0.09543}
    a33 = sp.lambdify([al, be], p.coefficients()[2, 2].subs(AT_REST).subs(data))
    n, m, k = *np.ix_([1, 3, 5], [1, 3, 5]), np.pi / 200
    terms = (
        30.285 * k**4 / a33(n * k, m * k) / (n * m) * np.sin(n * np.pi / 2) * np.sin(m * np.pi / 2)
    )
    assert [terms.sum(), (n**2 * terms).sum()] == pytest.approx([w, moment], abs=1e-6)
