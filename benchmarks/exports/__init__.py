"""What comes out for other programs."""
