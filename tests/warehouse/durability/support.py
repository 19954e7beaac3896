import os

FIRST_BLOCK, BLOCK = 3 * 4096, 256 * 1024


def spoil(path, *places):
    """Overwrite bytes, and leave the file's size and time as they were."""
    status = path.stat()
    with path.open("r+b") as file:
        for place in places:
            file.seek(place)
            file.write(b"sixteen bad byte")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
