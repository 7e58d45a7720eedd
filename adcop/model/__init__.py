"""What a problem is, and what follows from it alone."""
