"""A stock assessed by something else (VPA, ASPM, ASAP), given as tables with yearly steps."""
