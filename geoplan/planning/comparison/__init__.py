"""What changed between two studies or two runs. Start at `differences`."""
