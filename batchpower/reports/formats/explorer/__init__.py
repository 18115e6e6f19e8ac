"""A page on which a grid can be explored."""
