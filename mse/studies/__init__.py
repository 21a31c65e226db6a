"""What a user asks for: each study puts the layers below together."""
