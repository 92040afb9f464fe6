"""PulseAudio and PipeWire, which PortAudio sees as one device.

When headphones are pulled out, these servers move a stream to the loudspeaker and tell its owner nothing. So their
outputs are listed by name and socket, and the one in use is watched.
"""

import math
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

HOST_API = "PulseAudio"


@dataclass(frozen=True)
class Sink:
    id: str
    name: str
    is_default: bool
    bluetooth: bool


def sink_name(sink: Any) -> str:
    """With the socket in use: a laptop's loudspeaker and its headphone socket are two ports of one sink."""
    port = sink.port_active
    return f"{sink.description} ({port.description})" if port else str(sink.description)


def list_sinks() -> list[Sink] | None:
    """None where no such server runs."""
    if sys.platform != "linux":
        return None
    try:
        import pulsectl
    except OSError:
        return None
    try:
        with pulsectl.Pulse("lexiwave") as server:
            default = server.server_info().default_sink_name
            return [
                Sink(sink.name, sink_name(sink), sink.name == default, sink.proplist.get("device.bus") == "bluetooth")
                for sink in server.sink_list()
                if sink.name != "auto_null"  # what the server offers when there is no device
            ]
    except pulsectl.PulseError:
        return None


def route_to(sink: Sink) -> None:
    """Send the streams that this process opens from now on to `sink`."""
    os.environ["PULSE_SINK"] = os.environ["PIPEWIRE_NODE"] = sink.id
    # The process id is a property of our own, because a sandbox or container renumbers the standard one.
    os.environ["PULSE_PROP"] = f"lexiwave.process={os.getpid()} node.dont-reconnect=true"


def wait_until_moved(sink: Sink, on_volume: Callable[[float, bool], None]) -> None:
    """Return as soon as this process's sound no longer goes to `sink`, through the same socket.

    Until then, report the louder ear's volume in dB, and whether it is muted.
    """
    import pulsectl

    changes = []

    def note(change: object) -> None:
        changes.append(change)
        raise pulsectl.PulseLoopStop

    with suppress(pulsectl.PulseError, pulsectl.PulseDisconnected), pulsectl.Pulse("lexiwave") as server:
        server.event_mask_set("sink", "sink_input")
        server.event_callback_set(note)
        while sink_name(now := server.get_sink_by_name(sink.id)) == sink.name:
            volume = max(now.volume.values)  # the cube root of the gain
            on_volume(60 * math.log10(volume or 1), bool(now.mute) or not volume)
            for stream in server.sink_input_list():
                if stream.proplist.get("lexiwave.process") == str(os.getpid()) and stream.sink != now.index:
                    return
            if not changes:  # one may have come during these questions
                server.event_listen()
            changes.clear()
