"""Proof rules that know no paper. They verify witnesses and never look for one."""
