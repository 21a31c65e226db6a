"""openMSE's sheets of data and of operating models."""
