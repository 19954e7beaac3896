"""Defines the curves that a fit can produce: Svensson's, and two kinds of spline."""
