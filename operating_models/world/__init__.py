"""The model's arrays, the kernel that projects them, and the yardsticks of its state."""
