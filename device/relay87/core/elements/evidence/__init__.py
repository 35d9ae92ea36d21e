"""What the wave's shape shows to be a fault, or not to be one."""
