"""From scenario.yaml to validated, typed variants."""
