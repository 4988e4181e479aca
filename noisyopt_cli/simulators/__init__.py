"""Simulators named in a config: Python files and commands, each run in a host process."""
