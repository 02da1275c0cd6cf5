"""Spark imports each module whose name begins with `pyspark_`, and registers its `DefaultSource`."""

from huffstream.spark import HuffDataSource as DefaultSource

__all__ = ["DefaultSource"]
