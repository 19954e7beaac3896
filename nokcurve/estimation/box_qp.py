"""Solves a quadratic programme in four unknowns, each with a lower and an upper bound.

    minimise x'Ax - 2b'x  subject to  low <= x <= high

These are the normal equations of a least-squares fit of the four betas: A = C'C and b = C'z for a
design matrix C and a target z. The search solves about a thousand of them for each day, so all
values are tuples, which stay in registers.

    Four       A vector (4,).
    Symmetric  The upper triangle of a (4, 4) matrix, row by row: a00, a01, a02, a03, a11, ...
    Sides      The active set: -1 or 1 for an unknown fixed at its lower or upper bound, 0 if free.
"""

from nokcurve.core.compiled import inlined

Four = tuple[float, float, float, float]
Sides = tuple[int, int, int, int]
Symmetric = tuple[float, float, float, float, float, float, float, float, float, float]

# Keeps the matrix positive definite where tau1 = tau2 makes two columns equal.
_JITTER = 1.0 + 1e-14


@inlined
def factorise(a: Symmetric, sides: Sides) -> Symmetric:
    """Factorise the block of A that belongs to the free unknowns as LDL'.

    The result has 1 / D on its diagonal, or zero for a fixed unknown, and L' above it.
    """
    p0 = 1 / (a[0] * _JITTER) if sides[0] == 0 else 0.0
    l1, l2, l3 = a[1] * p0, a[2] * p0, a[3] * p0
    p1 = 1 / max(a[4] - l1 * a[1], (_JITTER - 1) * a[4]) if sides[1] == 0 else 0.0
    b2, b3 = a[5] - l1 * a[2], a[6] - l1 * a[3]
    m2, m3 = b2 * p1, b3 * p1
    p2 = 1 / max(a[7] - l2 * a[2] - m2 * b2, (_JITTER - 1) * a[7]) if sides[2] == 0 else 0.0
    c3 = a[8] - l2 * a[3] - m2 * b3
    n3 = c3 * p2
    last = max(a[9] - l3 * a[3] - m3 * b3 - n3 * c3, (_JITTER - 1) * a[9])
    return p0, l1, l2, l3, p1, m2, m3, p2, n3, 1 / last if sides[3] == 0 else 0.0


@inlined
def substitute(f: Symmetric, b: Four) -> Four:
    """Solve LDL'x = b with the factors from `factorise`. Fixed unknowns come out as zero."""
    y1 = b[1] - f[1] * b[0]
    y2 = b[2] - f[2] * b[0] - f[5] * y1
    x3 = (b[3] - f[3] * b[0] - f[6] * y1 - f[8] * y2) * f[9]
    x2 = y2 * f[7] - f[8] * x3
    x1 = y1 * f[4] - f[5] * x2 - f[6] * x3
    return b[0] * f[0] - f[1] * x1 - f[2] * x2 - f[3] * x3, x1, x2, x3


@inlined
def dot(a: Four, b: Four) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@inlined
def negative_gradient(a: Symmetric, b: Four, x: Four) -> Four:
    """Return b - Ax, which is minus half the gradient of x'Ax - 2b'x."""
    return (
        b[0] - dot((a[0], a[1], a[2], a[3]), x),
        b[1] - dot((a[1], a[4], a[5], a[6]), x),
        b[2] - dot((a[2], a[5], a[7], a[8]), x),
        b[3] - dot((a[3], a[6], a[8], a[9]), x),
    )


@inlined
def _bound_value(side: int, low: float, high: float) -> float:
    """Return the bound at which an unknown is fixed, or 0 if it is free."""
    return 0.0 if side == 0 else (low if side < 0 else high)


@inlined
def _next_side(side: int, x: float, downhill: float, low: float, high: float) -> int:
    """Fix a free unknown that is past a bound, and free a fixed one that would move inwards."""
    if side == 0:
        return -1 if x < low else (1 if x > high else 0)
    return 0 if side * downhill < 0 and low < high else side


@inlined
def solve_box(a: Symmetric, b: Four, low: Four, high: Four, sides: Sides) -> tuple[Four, Sides]:
    """Minimise x'Ax - 2b'x within the bounds, and return x with its active set.

    `sides` is a guess of the active set. Each round solves for the free unknowns, and then changes
    the side of the first unknown that breaks the Karush-Kuhn-Tucker conditions. This is Murty's
    least-index rule, which cannot cycle in exact arithmetic. If rounding makes it cycle, x is
    clipped instead.
    """
    x = low
    for _ in range(40):
        s0, s1, s2, s3 = sides
        fixed = (
            _bound_value(s0, low[0], high[0]), _bound_value(s1, low[1], high[1]),
            _bound_value(s2, low[2], high[2]), _bound_value(s3, low[3], high[3]),
        )  # fmt: skip
        free = substitute(factorise(a, sides), negative_gradient(a, b, fixed))
        x = (fixed[0] + free[0], fixed[1] + free[1], fixed[2] + free[2], fixed[3] + free[3])
        downhill = negative_gradient(a, b, x)
        t0, t1 = (
            _next_side(s0, x[0], downhill[0], low[0], high[0]),
            _next_side(s1, x[1], downhill[1], low[1], high[1]),
        )
        t2, t3 = (
            _next_side(s2, x[2], downhill[2], low[2], high[2]),
            _next_side(s3, x[3], downhill[3], low[3], high[3]),
        )
        if t0 != s0:
            sides = (t0, s1, s2, s3)
        elif t1 != s1:
            sides = (s0, t1, s2, s3)
        elif t2 != s2:
            sides = (s0, s1, t2, s3)
        elif t3 != s3:
            sides = (s0, s1, s2, t3)
        else:
            return x, sides
    return (
        min(max(x[0], low[0]), high[0]), min(max(x[1], low[1]), high[1]),
        min(max(x[2], low[2]), high[2]), min(max(x[3], low[3]), high[3]),
    ), sides  # fmt: skip
