"""What a sheet holds: its header, the role of each column and the names of its quotes."""
