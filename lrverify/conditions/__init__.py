"""The papers' assumptions, and the table of theorems that turns them into verdicts."""
