"""Audit call-centre staffing from arrival and staffing logs."""
