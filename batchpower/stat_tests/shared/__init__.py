"""What a test must provide, and the parts that several tests use."""
