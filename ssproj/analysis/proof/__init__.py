"""Proof that a report is read and projected rightly: the engine must give what it prints."""
