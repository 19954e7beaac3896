"""The outlook from interbank fixings and swaps."""
