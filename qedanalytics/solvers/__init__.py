"""The numerical engines that both the public formulas and the estimators run on. No tables."""
