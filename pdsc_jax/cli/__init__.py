"""The command line: arguments, progress, the summary and error display."""
