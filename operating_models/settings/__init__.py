"""What a scenario may say about the true world, as validated models. docs/scenarios.md describes each key."""
