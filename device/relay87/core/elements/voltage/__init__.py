"""What needs voltages: 87P and 24."""
