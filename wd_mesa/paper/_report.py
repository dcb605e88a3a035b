"""The findings for readers and for programs: report.html, claims.md and claims.json."""

import base64
import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2

from wd_mesa._base import counted
from wd_mesa.paper._measures import FEWEST_SAMPLES
from wd_mesa.paper._plain_words import GLOSSARY
from wd_mesa.paper._story import Story
from wd_mesa.paper._verdicts import CONFIDENCE, Check, Finding


def claim_records(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    """The content of claims.json."""
    return [
        {
            "id": claim.id,
            "claim": claim.statement,
            "verdict": deciding.verdict,
            "section": claim.section,
            "in_paper": claim.in_paper,
            "effect": deciding.effect,
            "interval": deciding.interval,
            "at": deciding.label,
            "unit": claim.unit,
            "allowed": [end if math.isfinite(end) else None for end in claim.allowed],
            "confidence": CONFIDENCE,
            "needs": "any" if claim.one_is_enough else "all",
            "test": claim.test,
            "checks": list(map(dataclasses.asdict, checks)),
        }
        for claim, checks, deciding in findings
    ]


def measured(check: Check) -> str:
    """A check's estimate and interval, to the digits that the interval can bear."""
    if check.effect is None:
        return f"not measured: unstable runs in {counted(check.unstable, 'replicate')}"
    if check.interval is None:
        return f"{check.effect:.3g} (too few runs for an interval)".replace("-", "−")
    low, high = check.interval
    digits = max(0, 1 - math.floor(math.log10((high - low) / 2)))
    return f"{check.effect:z.{digits}f} ({low:.{digits}f} to {high:.{digits}f})".replace("-", "−")


def render(
    template: str,
    findings: Sequence[Finding],
    facts: Mapping[str, Any],
    figures: Sequence[Mapping[str, Any]],
) -> bytes:
    """Fill one of the templates."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=jinja2.select_autoescape(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "measured": measured,
        "thousands": "{:,}".format,
        "base64": lambda content: base64.b64encode(content).decode(),
    }
    page = environment.get_template(template).render(
        facts,
        story=Story(findings),
        glossary=GLOSSARY,
        figures=figures,
        confidence=f"{CONFIDENCE:.0%}",
        fewest=FEWEST_SAMPLES,
    )
    return page.encode()
