"""The stages that match rows against known classes."""
