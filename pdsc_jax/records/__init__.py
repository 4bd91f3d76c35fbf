"""Users' files to observations and schedules."""
