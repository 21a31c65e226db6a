"""What passes between the world and a procedure: `Data` and `Advice`, each with a table of its fields."""
