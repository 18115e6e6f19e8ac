"""From a spec's bytes to typed values that know their place."""
