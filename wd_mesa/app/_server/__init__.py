"""The web server, and the session state that it keeps for each browser tab."""
