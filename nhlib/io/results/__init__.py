"""plan.json, the timetable and the report."""
