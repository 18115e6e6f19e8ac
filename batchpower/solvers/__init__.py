"""The searches that questions share. Each works on whole blocks, with any design and any test."""
