"""From trajectories to tables: summaries, risks, reference points and checks."""
