"""Plans and bounds for mines with many on/off decisions."""
