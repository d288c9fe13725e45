"""Third use: extending a catalogue, by a search of one length or with the classes that `classify` found.

explore.py runs the search. Workers do tasks.py, driver.py labels their solutions, and checkpoint.py counts them.
"""
