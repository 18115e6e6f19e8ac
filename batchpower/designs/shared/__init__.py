"""What a design must provide, and the parts that several designs use."""
