"""From cells to values: dates, numbers, maturities, units and prices."""
