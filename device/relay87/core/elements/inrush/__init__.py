"""The papers' ways to hold 87R on an inrush or overexcitation."""
