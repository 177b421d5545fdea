"""What the commands share: resolving a scenario, checking it, and recording what was done."""
