"""The GNU Radio blocks, and what Companion calls."""
