"""What a transformer relay has beside 87T. These need nothing of any scheme."""
