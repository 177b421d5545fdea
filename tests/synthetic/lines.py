"""The one form of line that all the input files use."""


def line(label, *values):
    words = (f"{value:.8g}" if isinstance(value, float) else str(value) for value in values)
    return f"{' '.join(words)} # {label}"


def end_of_list(columns):
    return line("end of list", -9999, *[0] * (columns - 1))
