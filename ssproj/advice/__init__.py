"""A model's own forecast as the keys of a scenario, and the proof that those give its advice."""
