"""What users choose in the page: the catalog of options, controls, examples and uploads."""
