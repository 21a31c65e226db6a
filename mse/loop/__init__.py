"""The closed loop: prepare a study, build its worlds, and run each procedure in them."""
