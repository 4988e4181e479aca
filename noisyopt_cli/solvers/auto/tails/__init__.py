"""The planner for statistics and scenarios, and its model of whole distributions."""
