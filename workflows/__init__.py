"""What a user runs: study files, coverage, coordination, single paths, outputs and the command line."""
