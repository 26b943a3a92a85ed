"""A verdict for scripts: `kurtomax.assess`."""

from dataclasses import dataclass
from pathlib import Path

from kurtomax.emi.assessment import Assessment, Band
from kurtomax.files.jobs import is_a_job, read_job
from kurtomax.files.text import PathLike
from kurtomax.record import jobs, loader
from kurtomax.report import headline, job, overall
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
    """The verdict of a plan, a log or a job, as the commands and the page give it. It writes no file."""
    if is_a_job(Path(path)):
        return _of_a_job(jobs.judged(read_job(Path(path))))
    test = loader.load(Path(path))
    result = test.assess()
    return Outcome(
        verdict=result.verdict,
        margin=result.margin,
        fingerprint=test.fingerprint,
        simulated=test.observations.simulated,
        bands=_bands(result),
        findings=headline.findings(result),
        summary=headline.summary(result),
        warnings=test.all_warnings(),
    )


def _of_a_job(approval: jobs.Approval) -> Outcome:
    """Each band has its test's name in front."""
    counted, results = approval.counted, [result for _, _, result in approval.counted]
    return Outcome(
        verdict=approval.verdict,
        margin=results[overall.deciding(results)].margin if results else None,
        fingerprint=approval.fingerprint,
        simulated=any(result.observations.simulated for result in results),
        bands=[band for listed, _, result in counted for band in _bands(result, f"{listed.name}: ")],
        findings=[*job.findings(approval), *dict.fromkeys(each for a in results for each in headline.findings(a))],
        summary=[*job.summary(approval), *job.reservations(approval)],
        warnings=[text for _, test, _ in counted for text in test.all_warnings()],
    )


def _bands(result: Assessment, prefix: str = "") -> list[BandResult]:
    def of(band: Band) -> BandResult:
        if not (s := band.worst):
            return BandResult(f"{prefix}{band.span}", band.verdict)
        peak = s.peak
        return BandResult(
            f"{prefix}{band.span}", band.verdict, s.margin, peak.position, peak.hz / 1e6, peak.level, peak.limit
        )

    return list(map(of, result.bands))
