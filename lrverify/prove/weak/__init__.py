"""Proofs that the weak derivative of a step gives the derivative of the target. See docs/proofs/measure-valued.md."""
