"""What the command does once its flags are parsed. Private."""
