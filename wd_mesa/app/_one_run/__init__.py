"""The "One run" view: playing a run, and the data, downloads and replay code for it."""
