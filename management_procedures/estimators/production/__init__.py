"""Models of biomass alone: surplus production, and depletion-based stock reduction."""
