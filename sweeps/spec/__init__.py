"""What is asked for: axes, sweep files and presets."""
