"""From checked inputs to axes, a grid and its blocks."""
