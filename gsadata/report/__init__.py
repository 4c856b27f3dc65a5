"""Plots, HTML, Excel, JSON and the terminal table. Private."""
