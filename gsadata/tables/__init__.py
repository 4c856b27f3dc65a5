"""What comes in: files, the validated sample, events and groups. Private."""
