"""The observation model: from the true world to the `Data` that a procedure sees."""
