"""Estimators from measure-valued derivatives."""
