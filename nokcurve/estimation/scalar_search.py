"""Minimises a function of one variable that may have several local minima."""

from collections.abc import Callable

import numpy as np

from nokcurve.core.arrays import Floats


def minimise_near_grid(function: Callable[[float], float], grid: Floats, tolerance: float) -> float:
    """Take the best point of a rising grid, and refine it between its neighbours by Brent's method.

    `tolerance` is absolute, on the argument. The grid point is kept if the refinement is worse.
    """
    from scipy.optimize import minimize_scalar  # It is slow to import.

    best = int(np.argmin([function(value) for value in grid]))
    around = (grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)])
    refined = minimize_scalar(
        function, bounds=around, method="bounded", options={"xatol": tolerance}
    )
    return float(min(refined.x, grid[best], key=function))
