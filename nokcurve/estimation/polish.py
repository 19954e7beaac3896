"""Descends to a local minimum over the two log taus, solving for the betas at every step.

With u = (ln tau1, ln tau2) and the linearised errors r of `linearised`, the objective is

    F(x, u) = sum_j r[j]^2 + sum_i beta_weight[i] (beta[i] - beta_centre[i])^2
                           + sum_k tau_weight[k] (u[k] - tau_centre[k])^2

The last two sums are the ridge penalty of the stabilised fit, and are zero in the plain fit. The
linear unknowns are x = (beta0, beta1 + mix beta0, beta2, beta3). With mix = 1 the second is the
short rate, so that a bound on beta0 + beta1 is a bound on one unknown. Otherwise mix = 0.

For a given u, `box_qp` finds the best x, which leaves f(u) = min_x F(x, u). This is variable
projection (Golub and Pereyra 1973). f is minimised by Newton's method in a trust region, with the
exact Hessian. Gauss-Newton is not enough: minima often have beta2 = 0, where its approximation of
the Hessian is singular.
"""

import math
from typing import NamedTuple

from nokcurve.core.arrays import Floats
from nokcurve.core.compiled import inlined, kernel
from nokcurve.estimation.box_qp import Four, Sides, Symmetric, dot, factorise, solve_box, substitute
from nokcurve.estimation.linearised import Workspace, fill_loadings

# A descent is abandoned if a step would close less than this share of the gap to the best minimum.
_MIN_SHARE_OF_GAP = 0.1


class Constraints(NamedTuple):
    """One day's bounds and ridge penalty. `low` and `high` bound x; the `tau_` fields are for u."""

    low: Four
    high: Four
    tau_low: tuple[float, float]
    tau_high: tuple[float, float]
    mix: float
    beta_weight: Four
    beta_centre: Four
    tau_weight: tuple[float, float]
    tau_centre: tuple[float, float]


class Point(NamedTuple):
    """The best fit at u = (u1, u2): f(u), the x that attains it, and x's active bounds.

    `gradient` and `hessian` (h11, h12, h22) are half the first and second derivatives of f.
    """

    value: float
    u1: float
    u2: float
    x: Four
    sides: Sides
    gradient: tuple[float, float]
    hessian: tuple[float, float, float]


@inlined
def ridge_normal_equations(box: Constraints) -> tuple[Symmetric, Four]:
    """Return A and b such that the penalty on the betas is x'Ax - 2b'x plus a constant."""
    w, c, mix = box.beta_weight, box.beta_centre, box.mix
    matrix = (w[0] + mix * w[1], -mix * w[1], 0.0, 0.0, w[1], 0.0, 0.0, w[2], 0.0, w[3])
    return matrix, (w[0] * c[0] - mix * w[1] * c[1], w[1] * c[1], w[2] * c[2], w[3] * c[3])


@kernel
def evaluate(
    work: Workspace, rows: Floats, box: Constraints, u1: float, u2: float, sides: Sides
) -> Point:
    """Solve for the betas at the log taus u1 and u2, and return f(u) with its derivatives.

    The errors are r = Cx - target, where C is (quotes, 4). `rows` is scratch space, (quotes, 8): C,
    and then the first and second derivatives of each hump's column by its log tau. `sides` is a
    guess of the active bounds. With m = dr/du at fixed x, half of each derivative of f is

        gradient = m'r + tau_weight (u - tau_centre)
        hessian  = m'm + r' d2r/du2 + diag(tau_weight) - P' inverse(A) P

    A is the matrix of the normal equations and P = C'm + (dC/du)'r, both for the free unknowns
    only. The last term allows for how x moves with u. In the code, P's two columns are p and q.
    """
    fill_loadings(work, math.exp(u1), 0)
    fill_loadings(work, math.exp(u2), 4)
    loadings, mix = work.loadings, box.mix
    (a00, a01, a02, a03, a11, a12, a13, a22, a23, a33), (b0, b1, b2, b3) = ridge_normal_equations(
        box
    )
    for j in range(work.sizes[0]):
        c1 = c2 = c3 = peak1 = late1 = peak2 = late2 = 0.0
        k = work.flow_bounds[j]
        while k < work.flow_bounds[j + 1]:
            i, w = work.node[k], work.jacobian[k]
            c1, c2, c3 = c1 + w * loadings[0, i], c2 + w * loadings[1, i], c3 + w * loadings[5, i]
            peak1, late1 = peak1 + w * loadings[2, i], late1 + w * loadings[3, i]
            peak2, late2 = peak2 + w * loadings[6, i], late2 + w * loadings[7, i]
            k += True
        c0, z = work.level_loading[j] - mix * c1, work.target[j]
        rows[j, 0], rows[j, 1], rows[j, 2], rows[j, 3] = c0, c1, c2, c3
        # The first and second derivatives of each hump by its log tau.
        rows[j, 4], rows[j, 5], rows[j, 6], rows[j, 7] = (
            c2 - peak1,
            c2 - late1,
            c3 - peak2,
            c3 - late2,
        )
        a00, a01, a02, a03 = a00 + c0 * c0, a01 + c0 * c1, a02 + c0 * c2, a03 + c0 * c3
        a11, a12, a13 = a11 + c1 * c1, a12 + c1 * c2, a13 + c1 * c3
        a22, a23, a33 = a22 + c2 * c2, a23 + c2 * c3, a33 + c3 * c3
        b0, b1, b2, b3 = b0 + c0 * z, b1 + c1 * z, b2 + c2 * z, b3 + c3 * z
    matrix = (a00, a01, a02, a03, a11, a12, a13, a22, a23, a33)
    x, sides = solve_box(matrix, (b0, b1, b2, b3), box.low, box.high, sides)

    beta = (x[0], x[1] - mix * x[0], x[2], x[3])
    d1, d2 = u1 - box.tau_centre[0], u2 - box.tau_centre[1]
    h11, h12, h22 = box.tau_weight[0], 0.0, box.tau_weight[1]
    g1, g2 = h11 * d1, h22 * d2
    value = g1 * d1 + g2 * d2
    for i in range(4):
        value += box.beta_weight[i] * (beta[i] - box.beta_centre[i]) ** 2
    p0 = p1 = p2 = p3 = q0 = q1 = q2 = q3 = 0.0
    for j in range(work.sizes[0]):
        c0, c1, c2, c3 = rows[j, 0], rows[j, 1], rows[j, 2], rows[j, 3]
        r = dot((c0, c1, c2, c3), x) - work.target[j]
        m1, m2 = beta[1] * c2 + x[2] * rows[j, 4], x[3] * rows[j, 6]
        value, g1, g2 = value + r * r, g1 + r * m1, g2 + r * m2
        h11 += m1 * m1 + r * (beta[1] * rows[j, 4] + x[2] * rows[j, 5])
        h12 += m1 * m2
        h22 += m2 * m2 + r * x[3] * rows[j, 7]
        p0, p1 = p0 + c0 * m1 - mix * r * c2, p1 + c1 * m1 + r * c2
        p2, p3 = p2 + c2 * m1 + r * rows[j, 4], p3 + c3 * m1
        q0, q1, q2, q3 = q0 + c0 * m2, q1 + c1 * m2, q2 + c2 * m2, q3 + c3 * m2 + r * rows[j, 6]
    factors, p, q = factorise(matrix, sides), (p0, p1, p2, p3), (q0, q1, q2, q3)
    by_p, by_q = substitute(factors, p), substitute(factors, q)
    hessian = (h11 - dot(p, by_p), h12 - dot(p, by_q), h22 - dot(q, by_q))
    return Point(value, u1, u2, x, sides, (g1, g2), hessian)


@inlined
def _trust_step(point: Point, box: Constraints, radius: float) -> tuple[float, float, float]:
    """Return the next u1 and u2, and the fall in f that the quadratic model predicts there.

    For a step s the model is f + 2 gradient's + s' hessian s. The step stays within the bounds, and
    within `radius` along each eigenvector of the Hessian.
    """
    (g1, g2), (h11, h12, h22) = point.gradient, point.hessian
    low, high = box.tau_low, box.tau_high
    if (point.u1 <= low[0] and g1 >= 0) or (point.u1 >= high[0] and g1 <= 0):
        g1, h11, h12 = 0.0, abs(h22) + 1e-12, 0.0
    if (point.u2 <= low[1] and g2 >= 0) or (point.u2 >= high[1] and g2 <= 0):
        g2, h22, h12 = 0.0, abs(h11) + 1e-12, 0.0
    # Along each eigenvector: Newton's step if it is short, else downhill as far as allowed.
    half = (h11 - h22) / 2
    root = math.sqrt(half * half + h12 * h12)
    c, s = (half + root, h12) if half >= 0 else (h12, root - half)
    length = math.sqrt(c * c + s * s)
    c, s = (c / length, s / length) if length > 0 else (1.0, 0.0)
    slope_a, slope_b = c * g1 + s * g2, c * g2 - s * g1
    a = -slope_a / max((h11 + h22) / 2 + root, abs(slope_a) / radius, 1e-300)
    b = -slope_b / max((h11 + h22) / 2 - root, abs(slope_b) / radius, 1e-300)
    s1, s2 = c * a - s * b, s * a + c * b
    # A step that meets a bound stops there, and the other tau goes to its best value given that.
    u1, u2 = min(max(point.u1 + s1, low[0]), high[0]), min(max(point.u2 + s2, low[1]), high[1])
    if u1 != point.u1 + s1:
        slope = g2 + h12 * (u1 - point.u1)
        u2 = min(max(point.u2 - slope / max(h22, abs(slope) / radius, 1e-300), low[1]), high[1])
    elif u2 != point.u2 + s2:
        slope = g1 + h12 * (u2 - point.u2)
        u1 = min(max(point.u1 - slope / max(h11, abs(slope) / radius, 1e-300), low[0]), high[0])
    s1, s2 = u1 - point.u1, u2 - point.u2
    return u1, u2, -(2 * (g1 * s1 + g2 * s2) + h11 * s1 * s1 + 2 * h12 * s1 * s2 + h22 * s2 * s2)


@kernel
def polish(
    work: Workspace,
    rows: Floats,
    box: Constraints,
    start: Point,
    iterations: int,
    tolerance: float,
    best_value: float,
) -> tuple[Point, bool]:
    """Descend from `start`. Return the point reached, and whether it is a local minimum.

    It is a minimum once the predicted fall is at most `tolerance` times f. The descent stops early
    if it is unlikely to get below `best_value`, the lowest minimum found so far. The trust region
    shrinks when f falls by under 0.1 of the prediction, and grows when it falls by over 0.6.
    """
    point, radius = start, 0.3
    for _ in range(iterations):
        u1, u2, predicted = _trust_step(point, box, radius)
        if not math.isfinite(point.value + predicted):
            return point, False
        if abs(predicted) <= tolerance * (point.value + 1e-6) or radius < 1e-7:
            return point, True
        if abs(predicted) < _MIN_SHARE_OF_GAP * (point.value - best_value) * min(radius / 0.3, 1.0):
            return point, False
        trial = evaluate(work, rows, box, u1, u2, point.sides)
        step = max(abs(u1 - point.u1), abs(u2 - point.u2))
        fall = point.value - trial.value
        if fall > 0:
            point = trial
        if not fall > 0.1 * abs(predicted):
            radius = min(radius, step) / 3
        elif fall > 0.6 * predicted:
            radius = min(max(radius, 2 * step), 2.0)
    return point, False
