"""From a curve's sources to the quotes and key rates that a run needs."""
