"""Recruitment: the curves that a rule expects, and the scatter around them."""
