"""When an alert is raised, and what it says."""
