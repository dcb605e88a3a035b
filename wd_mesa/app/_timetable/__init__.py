"""The "Timetable" view: rounds of meetings that enforce or prevent consensus."""
