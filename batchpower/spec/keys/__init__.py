"""The tables of keys and columns, the rules that combine keys, and the schema."""
