"""The "Many runs" view: a sweep along one parameter, computed in the background."""
