"""Users' files to observations, schedules, scenarios and drafts."""
