"""Own shares held by a trust or in treasury, which belong to the company and not to a line."""
