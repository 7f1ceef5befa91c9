"""The parquet dataset."""
