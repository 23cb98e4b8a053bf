"""What typed and sung words add to a search."""
