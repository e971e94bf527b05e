"""What the steps of the search share: its findings, the dispatch of candidates, and HiGHS's jobs."""
