"""Run folders: table schemas, Parquet parts, the manifest, reading and export."""
