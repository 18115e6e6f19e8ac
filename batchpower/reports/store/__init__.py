"""The folder of results: replacing it safely, its manifest, and comparing with it."""
