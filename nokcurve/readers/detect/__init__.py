"""This package describes a sheet: its header, its columns' roles, its names and its dates."""
