"""Reports on own shares, the reserves and dilution headroom, which are of the whole company."""
