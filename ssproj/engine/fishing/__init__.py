"""The fishing of the past, from which harvest rules and reference points start."""
