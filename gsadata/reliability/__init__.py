"""The probability of an event, and the classical approximations at one point. Private."""
