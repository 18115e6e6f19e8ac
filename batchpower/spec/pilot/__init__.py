"""Raw pilot data: reading its table, estimating what a design needs, and filling those keys."""
