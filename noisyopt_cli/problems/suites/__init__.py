"""Public test suites, through their makers' packages."""
