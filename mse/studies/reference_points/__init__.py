"""Stochastic reference points: the long-term catch and risk at each target F."""
