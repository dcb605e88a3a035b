"""Render the findings as report.html, claims.md and claims.json."""

import base64
import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2

from wd_mesa._base import count_text
from wd_mesa.paper._claims import CONFIDENCE, Check, Finding
from wd_mesa.paper._conclusions import Conclusions
from wd_mesa.paper._lay_summaries import GLOSSARY
from wd_mesa.paper._measures import MIN_SAMPLES


def claim_records(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    """Return the content of claims.json."""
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
            "unit": claim.allowed.unit,
            "allowed": [_finite_or_none(claim.allowed.low), _finite_or_none(claim.allowed.high)],
            "confidence": CONFIDENCE,
            "needs": "any" if claim.one_is_enough else "all",
            "test": claim.test,
            "checks": [dataclasses.asdict(check) for check in checks],
        }
        for claim, checks, deciding in findings
    ]


def _finite_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None


def format_check(check: Check) -> str:
    """Format a check's estimate and interval, with as many digits as the interval justifies."""
    if check.effect is None:
        return f"not measured: unstable runs in {count_text(check.unstable, 'replicate')}"
    if check.interval is None:
        return f"{check.effect:.3g} (too few runs for an interval)".replace("-", "−")
    low, high = check.interval
    half_width = (high - low) / 2
    digits = max(0, 1 - math.floor(math.log10(half_width)))  # two significant ones of that
    return f"{check.effect:z.{digits}f} ({low:.{digits}f} to {high:.{digits}f})".replace("-", "−")


def render_report(
    template: str,
    findings: Sequence[Finding],
    metadata: Mapping[str, Any],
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
        "format_check": format_check,
        "thousands": "{:,}".format,
        "base64": lambda content: base64.b64encode(content).decode(),
    }
    page = environment.get_template(template).render(
        metadata,
        conclusions=Conclusions(findings),
        glossary=GLOSSARY,
        figures=figures,
        confidence=f"{CONFIDENCE:.0%}",
        min_samples=MIN_SAMPLES,
    )
    return page.encode()
