"""Rules for a chain that runs until a stopping time. The proofs are in docs/proofs/stopping-times.md."""
