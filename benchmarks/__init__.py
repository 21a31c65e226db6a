"""Speed, memory and accuracy. docs/speed.md has the figures and their method."""
