"""The questions. Each works on whole blocks, and on any design."""
