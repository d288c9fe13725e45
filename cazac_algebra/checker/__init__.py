"""The trusted base: the code that decides whether a certificate, a catalogue or a completeness proof is valid.

It imports nothing else of this project, opens no file, and runs no text as code. Its inputs are parsed JSON, which is
untrusted. A claim that cannot be proved raises `balls.Invalid`.

`balls.py` and `schema.py` read numbers and JSON, and `certificate.py` checks one certificate. The sub-packages hold the
proofs. docs/certificates.md and docs/completeness.md give the arguments that these files carry out.
"""
