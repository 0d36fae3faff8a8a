"""One machine, classes of jobs, setups between classes and compressible times."""
