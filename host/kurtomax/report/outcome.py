"""A verdict for scripts: `kurtomax.assess`."""

from dataclasses import dataclass
from pathlib import Path

from kurtomax.files.text import PathLike
from kurtomax.record import loader
from kurtomax.report import headline
from kurtomax.report.document import Finding


@dataclass(frozen=True)
class BandResult:
    """Its worst series. All but the first two are None where nothing was measured."""

    band: str
    verdict: str
    margin: float | None = None
    position: str | None = None
    frequency_mhz: float | None = None
    level: float | None = None
    limit: float | None = None


@dataclass(frozen=True)
class Outcome:
    """`verdict` is "pass", "fail" or "inconclusive". A margin is in dB under the limit, and None if there is no level.

    `warnings` tell of files that were not taken as they are now, such as a lab's file that changed after the issue.
    """

    verdict: str
    margin: float | None
    fingerprint: str
    simulated: bool
    bands: list[BandResult]
    findings: list[Finding]
    summary: list[str]
    warnings: list[str]

    @property
    def margins(self) -> dict[str, float | None]:
        """By band."""
        return {band.band: band.margin for band in self.bands}


def assess(path: PathLike) -> Outcome:
    """The verdict of a plan or a log, as the commands and the page give it. It writes no report, and changes no log."""
    test = loader.load(Path(path))
    result = test.assess()
    bands = [
        BandResult(str(band.span), band.verdict, s.margin, s.peak.position, s.peak.hz / 1e6, s.peak.level, s.peak.limit)
        if (s := band.worst)
        else BandResult(str(band.span), band.verdict)
        for band in result.bands
    ]
    return Outcome(
        verdict=result.verdict,
        margin=result.margin,
        fingerprint=test.fingerprint,
        simulated=test.observations.simulated,
        bands=bands,
        findings=headline.findings(result),
        summary=headline.summary(result),
        warnings=test.all_warnings(),
    )
