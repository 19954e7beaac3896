"""Fits a model to cash flows and prices, for many days at once.

Read `problem` first, for the errors that are minimised. `estimator` runs one of three solvers on
them: `parametric` (Svensson and Nelson-Siegel), `smoothing` or `exponential`. `attempts` retries
the days whose curve fails a check. The parametric solver's numba kernels are, from the outside in,
`search`, `polish`, `linearised` and `box_qp`.
"""
