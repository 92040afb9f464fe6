"""A result in plain words, as the report's first page and the operator's window both give it."""

from dataclasses import dataclass

from rt.engine.result import Result
from rt.models.info import ModelInfo
from rt.recording.session_file import SessionRecord
from rt.report.words import Words

VERDICTS = ("refer", "no_indication")


@dataclass(frozen=True)
class Odds:
    """What happens to a school's children at the model's prevalence. All are shares from 0 to 1."""

    flagged: float
    affected_if_flagged: float
    affected_if_cleared: float


@dataclass(frozen=True)
class Summary:
    headline: str
    explanation: str
    next_step: str
    demo_notice: str
    """Empty unless the model or the EEG was simulated, or the session was a demonstration."""
    reasons: tuple[str, ...]
    warnings: tuple[str, ...]
    quality: tuple[str, ...]
    meaning: tuple[str, ...]
    """Predictive values. Empty without a verdict."""
    affected_share: float | None
    """Of the children with this outcome, those who have dyslexia."""


def odds(model: ModelInfo) -> Odds:
    """Bayes' rule on the model's cross-validated sensitivity and specificity."""
    found = model.prevalence * model.accuracy.sensitivity
    missed = model.prevalence - found
    flagged = found + (1 - model.prevalence) * (1 - model.accuracy.specificity)
    return Odds(flagged, found / flagged if flagged > 0 else 0.0, missed / (1 - flagged) if flagged < 1 else 0.0)


def summarise(result: Result, record: SessionRecord | None, words: Words) -> Summary:
    meaning, affected_share = _meaning(result, words)
    return Summary(
        headline=words(f"report.headline_{result.outcome}"),
        explanation=words(f"report.explanation_{result.outcome}"),
        next_step=words(f"report.next_{result.outcome}"),
        demo_notice=_demo_notice(result, record, words),
        reasons=tuple(map(words.of, result.reason_messages)),
        warnings=tuple(map(words.of, result.warning_messages)),
        quality=_quality(result, words),
        meaning=meaning,
        affected_share=affected_share,
    )


def _demo_notice(result: Result, record: SessionRecord | None, words: Words) -> str:
    if result.model and result.model.origin == "simulated":
        return words("report.demo_model")
    if result.outcome == "demo" or (record and (record.demo or record.simulated)):
        return words("report.demo_signal")
    return ""


def _meaning(result: Result, words: Words) -> tuple[tuple[str, ...], float | None]:
    if result.outcome not in VERDICTS or result.model is None or result.model.origin != "real":
        return (), None
    chances = odds(result.model)
    referred = result.outcome == "refer"
    share = chances.affected_if_flagged if referred else chances.affected_if_cleared
    return (
        words("report.meaning_refer" if referred else "report.meaning_no_indication", count=_in_100(share, words)),
        words(
            "report.meaning_school",
            affected=_in_100(result.model.prevalence, words),
            flagged=_in_100(chances.flagged, words),
        ),
    ), share


def _in_100(share: float, words: Words) -> str:
    """Rounding must never promise none or all."""
    if share < 0.01:
        return words("report.fewer_than_one")
    if share > 0.99:
        return words("report.nearly_all")
    return words("report.about", count=round(100 * share))


def _quality(result: Result, words: Words) -> tuple[str, ...]:
    counted = [block for block in result.blocks if not block.discarded]
    recorded_s, usable_s = sum(block.duration_s for block in counted), sum(block.usable_s for block in counted)
    if recorded_s <= 0:
        return (words("report.quality_nothing"),)
    lines = [
        words("report.quality_usable", share=words.percent(usable_s / recorded_s), usable=usable_s, total=recorded_s),
        words("report.quality_bad", channels=", ".join(result.bad_channels))
        if result.bad_channels
        else words("report.quality_no_bad"),
    ]
    if tested := [block for block in counted if block.response.p is not None]:
        found = sum(block.response.detected for block in tested)
        lines.append(words("report.quality_response", found=found, total=len(tested)))
    return tuple(lines)
