"""Two finished coverage runs, compared cell by cell. Every difference is B minus A."""
