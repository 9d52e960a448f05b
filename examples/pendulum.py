"""An n-link pendulum: Kane's equations in SymPy, compiled with their Jacobian, integrated by SciPy.

    python examples/pendulum.py [LINKS]

The rates are M(q)⁻¹ f(q, u). The inverse is not taken symbolically: the kernel eliminates, and
the Jacobian is taken through that elimination. Nothing dissipates, so the energy must stay put.
"""

import sys

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from sympy.physics import mechanics

import ribforge as rf

GRAVITY = 9.81


def equations(links):
    """The state, its rates and the energy, for unit masses on a chain of unit length."""
    angles, speeds = (mechanics.dynamicsymbols(f"{name}:{links}") for name in "qu")
    ground, pivot = mechanics.ReferenceFrame("N"), mechanics.Point("O")
    pivot.set_vel(ground, 0)
    bobs, above = [], pivot
    for k, (angle, speed) in enumerate(zip(angles, speeds, strict=True)):
        link = ground.orientnew(f"B{k}", "Axis", [angle, ground.z])
        link.set_ang_vel(ground, speed * ground.z)
        point = above.locatenew(f"P{k}", -link.y / links)
        point.v2pt_theory(above, ground, link)
        bobs.append(mechanics.Particle(f"m{k}", point, 1))
        above = point

    kinematics = [angle.diff() - speed for angle, speed in zip(angles, speeds, strict=True)]
    kane = mechanics.KanesMethod(ground, angles, speeds, kinematics)
    kane.kanes_equations(bobs, [(bob.point, -GRAVITY * ground.y) for bob in bobs])
    # With `*`, SymPy would work the inverse out.
    accelerations = sp.MatMul(sp.Inverse(kane.mass_matrix.as_immutable()), kane.forcing)
    rates = sp.BlockMatrix([[sp.ImmutableMatrix(speeds)], [accelerations]])
    heights = sum(bob.point.pos_from(pivot).dot(ground.y) for bob in bobs)
    energy = mechanics.kinetic_energy(ground, *bobs) + GRAVITY * heights
    return sp.Matrix([*angles, *speeds]), rates, energy


def swing(links, seconds=2.0, angle=1.0):
    """The motion from rest with every link at the same angle, and its energy at each step."""
    state, rates, energy = equations(links)
    rate = rf.compile([state], rates)
    jacobian = rate.jacobian(state)
    motion = solve_ivp(
        lambda _, y: rate(y)[:, 0],
        (0, seconds),
        np.repeat([angle, 0.0], links),
        method="Radau",
        jac=lambda _, y: jacobian(y),
        rtol=1e-8,
        atol=1e-10,
    )
    return motion, rf.compile([state], energy)(motion.y.T)


if __name__ == "__main__":
    motion, energies = swing(int(sys.argv[1]) if len(sys.argv) > 1 else 4)
    print(f"{motion.nfev} rates and {motion.njev} Jacobians in {len(motion.t)} steps")
    print(f"the energy drifts by {np.ptp(energies) / abs(energies[0]):.1e} of itself")
