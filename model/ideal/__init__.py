"""The float64 truth that every core is measured against."""
