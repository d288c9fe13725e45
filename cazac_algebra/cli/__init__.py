"""The `cazac` command line. It parses arguments, calls the library and prints a view; it holds no mathematics."""
