"""Study files to results. Internal."""
