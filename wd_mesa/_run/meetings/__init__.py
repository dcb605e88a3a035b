"""The meetings of one step on Mesa agents: pairs from a scheduler, or random groups."""
