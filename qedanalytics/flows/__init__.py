"""Prefect flows over the pipeline."""
