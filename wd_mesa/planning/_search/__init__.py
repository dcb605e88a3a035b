"""The search for a short timetable, on plain arrays.

Its effort is counted in operations, never timed, so that every machine finds the same timetable.
"""
