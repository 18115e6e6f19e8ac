"""The files that a study makes, one module a format, and the narrative and plots that go into them."""
