"""What trips on current: the characteristic, 87R, 87U and 87Q."""
