"""The text that commands print for people. printing.py has the shared tools; the other files are named by command.

A command whose text is only a few lines formats it in its own file, under cli/commands/.
"""
