"""Edits to the singing. Each becomes a pitch curve and a gain curve, which one engine renders."""
