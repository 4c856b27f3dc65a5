"""The numbers behind the stand-ins for R's ``sensitivity``, with that package's conventions.

Arguments keep their R names in messages. Each function returns tables with one row per input, in the user's order.
"""
