"""Which columns are time, and the even time base of a channel."""
