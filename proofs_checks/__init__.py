"""The results of the five papers, reproduced through the public interface. Run `python -m proofs_checks`."""
