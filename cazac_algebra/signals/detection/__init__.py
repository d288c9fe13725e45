"""Deciding whether a signal contains sequences, and where.

`scan` searches a long recording around the windows that pass the cheap tests in `triggers`, and `whole_signal` analyses
a short signal at once. Both go through `cancellation`, which removes the stray tones that `spurs` finds and then
subtracts one sequence at a time. `false_alarm` gives the probability that decides whether a match is reported.
"""
