"""One writer to a session. The system lifts the lock when its holder dies, however that happens."""

import sys
from pathlib import Path
from typing import IO

from rt.recording.session_reader import SOUND_FILE


def try_lock(file: IO[bytes]) -> bool:
    """Lock `file` until it is closed. False if another holds it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(0)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # a file system without locks must still be able to record
    return True


def is_being_recorded(folder: Path) -> bool:
    """The writer locks the one file that no live reader needs, because a lock on Windows bars reading too."""
    try:
        with (folder / SOUND_FILE).open("rb") as file:
            return not try_lock(file)
    except FileNotFoundError:
        return False
