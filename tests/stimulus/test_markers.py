import pytest

from stimulus.markers import SoundEvent

MARKER = '{"format_version": 1, "kind": "sync", "time": 81.5, "rate_hz": 4.8, "step": 1, "seconds": 3.0, "text": ""}'


def test_the_first_format_is_written_and_read():
    event = SoundEvent("sync", 81.5, 4.8, 1, 3.0)
    assert event.to_json() == MARKER
    assert SoundEvent.from_json(MARKER) == event
    assert SoundEvent.from_json(MARKER.replace("}", ', "added": 1}')) == event


@pytest.mark.parametrize("text", ["S  1", "5", "[]", "{}", MARKER.replace(": 1,", ": 2,", 1)])
def test_another_programs_marker_is_a_value_error(text):
    with pytest.raises(ValueError, match=r"marker|Expecting"):
        SoundEvent.from_json(text)
