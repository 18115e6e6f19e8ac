"""What is estimated and not known: the groups' variances in Welch's test, and the inputs of a plan."""
