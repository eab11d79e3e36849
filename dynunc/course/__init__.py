"""The course's five assignments and their variants. Internal."""
