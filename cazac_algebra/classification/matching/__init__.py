"""The stages that give rows their classes: lookup.py, decompose.py, discover.py, grouping.py and nearest.py.

rows.py has the types that pass between them, known_classes.py the classes that they match against, and parts.py the
recursion into the parts of a structured sequence. Only the group stage adds a class, as a draft from drafts.py.
"""
