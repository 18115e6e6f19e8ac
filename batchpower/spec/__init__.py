"""Reading, locating and validating a study, and planning its grid."""
