"""What a model keeps of its training children in order to know them again."""

import hashlib
from collections.abc import Iterable, Sequence

from offline.training.enrolment import Member
from offline.training.fingerprint import find_matches
from rt.models.model import TrainingSet
from rt.recording.feature_cache import plain_code


def training_set(members: Sequence[Member]) -> TrainingSet:
    prints = sorted(own.fingerprint for member in members for own in member.recordings)
    # The salt comes from the data, so that the same cohort gives the same file and two models' hashes differ.
    salt = hashlib.sha256("".join(prints).encode()).hexdigest()[:32]
    hashes = sorted(_hash(member.child.code, salt) for member in members)
    return TrainingSet(salt=salt, code_hashes=tuple(hashes), fingerprints=tuple(_pack(bits) for bits in prints))


def known_by_code(trained: TrainingSet, codes: Iterable[str]) -> list[str]:
    hashes = set(trained.code_hashes)
    return [code for code in codes if _hash(code, trained.salt) in hashes]


def known_by_signal(trained: TrainingSet, members: Sequence[Member]) -> list[str]:
    recordings = [(member.child.code, own.fingerprint) for member in members for own in member.recordings]
    matches = find_matches([bits for _, bits in recordings], [_unpack(text) for text in trained.fingerprints])
    return sorted({recordings[index][0] for index, _ in matches})


def _hash(code: str, salt: str) -> str:
    return hashlib.sha256(f"{salt}:{plain_code(code)}".encode()).hexdigest()[:16]


def _pack(bits: str) -> str:
    """Hexadecimal, after a leading 1 that keeps the length."""
    return f"{int(f'1{bits}', 2):x}"


def _unpack(text: str) -> str:
    return f"{int(text, 16):b}"[1:]
