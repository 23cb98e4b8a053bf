"""What holds for a whole song: its key, its tuning and its beat."""
