"""Holds the options, input and printing that several commands share."""
