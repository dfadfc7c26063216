"""The algebra behind the transition law: cases, changes of variable, and a table of integrals."""
