"""Which format a header is, the mapping laid over it, and the checks that formats share."""
