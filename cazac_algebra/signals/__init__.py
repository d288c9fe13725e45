"""What a disturbed signal holds, and why a sequence is not CAZAC. docs/identify.md gives the method."""
