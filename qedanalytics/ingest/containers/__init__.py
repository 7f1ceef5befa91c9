"""From bytes to a header and cells: CSV, Excel, JSON, parquet and data frames."""
