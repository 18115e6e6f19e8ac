"""What a question must provide, and the parts that several questions use."""
