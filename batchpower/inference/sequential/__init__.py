"""Group-sequential designs: what each look may spend, its bounds, and the chance of stopping there."""
