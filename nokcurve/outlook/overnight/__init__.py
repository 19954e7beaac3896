"""The outlook from swaps and futures on the overnight rate."""
