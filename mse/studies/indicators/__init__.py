"""Indicators in the monitoring data, and what they tell of the operating model (Huynh et al. 2022)."""
