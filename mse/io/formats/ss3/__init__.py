"""The output of Stock Synthesis 3.24 and 3.30 (Methot and Wetzel 2013), as a fitted stock."""
