"""Great Expectations suites for quotes and for curves, and the quote filters."""

import os

# Great Expectations reports usage unless this is set before it is imported.
os.environ["GX_ANALYTICS_ENABLED"] = "false"
