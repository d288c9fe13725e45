"""The commands of `cazac`, each in the file of its own name or of a closely related command."""
