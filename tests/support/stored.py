"""Whether a stored file was opened whole."""


def within(stored, found):
    """Everything in the JSON value `stored` is in `found`, which may have gained fields since."""
    if isinstance(stored, dict):
        return all(within(value, found[key]) for key, value in stored.items())
    if isinstance(stored, list):
        return len(stored) == len(found) and all(map(within, stored, found))
    return stored == found
