"""From a variant's harvest phases to the kernel's F, constraints and passes."""
