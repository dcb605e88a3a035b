"""What is measured of a run: its clusters, outcomes and trajectories, and these as text."""
