"""Distributions, hypotheses, multiplicity and contrasts, as pure functions of arrays."""
