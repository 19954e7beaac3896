"""From files and HTTP replies to sheets of cells."""
