"""The folder of a sweep: its manifest, its Parquet parts, and the inputs kept for replay."""
