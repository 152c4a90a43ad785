"""The mathematics. No Django, no clock, no I/O.

Instants are whole seconds since 1970 (UTC). Whatever decides a state is compared as integers or
fractions, so rounding never moves a figure across a level.
"""
