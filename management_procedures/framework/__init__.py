"""What a procedure is made of: an estimate, a harvest rule and constraints."""
