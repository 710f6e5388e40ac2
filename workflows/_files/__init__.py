"""The one reader of the text files and tables that people save, and the writer of CSV."""
