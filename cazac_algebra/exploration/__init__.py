"""Extending a catalogue, by a random search of one length or with the new classes that `classify` found.

`explore.py` runs the search, in which workers run the functions of `tasks.py`. `driver.py` gives each solution its
class's label, and `checkpoint.py` counts how often each class was found. `targeted.py` seeks the classes that random
starts miss. `add.py` stores the classes from `classify`.
"""
