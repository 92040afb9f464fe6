"""The only way into pylsl: it confines discovery to this machine before liblsl reads its configuration."""

import os
from types import ModuleType

from stimulus.support.paths import CONFIG_DIR

LOOPBACK_CONFIG = CONFIG_DIR / "lsl-loopback.cfg"


def load_lsl() -> ModuleType:
    """Import pylsl. Child processes inherit the configuration through `LSLAPICFG`."""
    os.environ.setdefault("LSLAPICFG", str(LOOPBACK_CONFIG))
    import pylsl

    return pylsl
