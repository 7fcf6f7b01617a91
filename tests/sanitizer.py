"""What the tests need when they run under AddressSanitizer."""

import os

SANITIZED = "asan" in os.environ.get("LD_PRELOAD", "")
