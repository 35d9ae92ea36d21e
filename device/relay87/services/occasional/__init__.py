"""Code that is in the heap only while it runs: see ``relay87.services.loan``."""
