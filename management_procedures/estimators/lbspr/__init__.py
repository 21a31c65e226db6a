"""Length-based SPR: selectivity, F/M and the spawning potential ratio from one length sample."""
