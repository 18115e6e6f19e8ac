"""Interim looks, around any test whose power is a formula."""
