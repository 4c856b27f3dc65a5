"""The whole analysis and its verdict. Private."""
