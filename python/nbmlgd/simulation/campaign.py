"""Many points, kept in a results file as they run, so that any run can be resumed."""

import hashlib
import time
from collections import Counter
from collections.abc import Generator
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

from .._loader import __version__
from .failures import load_failures, save_failures
from .point import Point
from .pool import Workers
from .results import Results, load_results, save_results
from .runner import Limits, advance
from .trials import Trial

_SECONDS_BETWEEN_SAVES = 5


class Campaign:
    """Trials on one code and one link. Constructing it checks everything and writes nothing."""

    def __init__(
        self,
        trials: list[Trial],
        limits: Limits,
        path: Path | None = None,
        overwrite: bool = False,
        failures_folder: Path | None = None,
    ) -> None:
        self.limits, self._path, self._failures_folder = limits, path, failures_folder
        self._trials = {trial.new_point().key: trial for trial in trials}
        self._points = {key: trial.new_point() for key, trial in self._trials.items()}
        code = trials[0].decoder.code
        identity = {"code_digest": code.digest, **asdict(trials[0].link)}
        described = {
            "program": f"gr-nbmlgd {__version__}",
            "code": code.name,
            "code_bits": code.code_bits,
        }
        settings = described | identity | asdict(limits)
        self.settings = {name: str(value) for name, value in settings.items() if value is not None}
        #: What the user should know about the rows that the file holds already.
        self.notes: list[str] = []

        self._saved: list[Point] | None = None
        self.resumes = bool(path and path.is_file() and path.stat().st_size and not overwrite)
        if path and self.resumes:
            self._adopt(load_results(path), list(identity))
        for key in self._trials:
            file = self._failures_file(self._points[key])
            if file and file.exists() and not (overwrite or self._points[key].frames):
                raise ValueError(f"{file} exists; choose another folder or pass --overwrite")

    def _adopt(self, stored: Results, identity: list[str]) -> None:
        advice = "choose another file or pass --overwrite"
        for name in identity:
            if stored.settings.get(name) != self.settings.get(name):
                raise ValueError(
                    f"{self._path} holds a run with {name} {stored.settings.get(name)}, not "
                    f"{self.settings.get(name)}; {advice}"
                )
        for point in stored.points:
            past = (
                point.frames > self.limits.max_frames or point.frame_errors > self.limits.max_errors
            )
            if past and point.key in self._trials:
                raise ValueError(f"{self._path} holds a run with higher limits; {advice}")
        revisions = {p.key[:-1]: p.revision for p in self._points.values()}
        changed = Counter(
            (p.decoder, p.revision, revisions[p.key[:-1]])
            for p in stored.points
            if revisions.get(p.key[:-1], p.revision) != p.revision
        )
        self.notes = [
            f"{self._path} keeps {count} row{'s' * (count > 1)} from revision {old} of {decoder}. "
            f"That decoder has changed, so revision {new} is counted in rows of its own."
            for (decoder, old, new), count in changed.items()
        ]
        kept = {point.key: point for point in stored.points}
        self._points = kept | {key: kept.get(key, point) for key, point in self._points.items()}
        self._saved = stored.points

    @property
    def points(self) -> list[Point]:
        """This campaign's points as they stand, without others that the file holds."""
        return [self._points[key] for key in self._trials]

    def _failures_file(self, point: Point) -> Path | None:
        if not self._failures_folder:
            return None
        words = point.parameters + f" revision={point.revision}" * (point.revision > 1)
        settings = hashlib.sha256(words.encode()).hexdigest()[:6]
        return self._failures_folder / f"{point.decoder}_{point.ebn0_db}dB_{settings}.npz"

    def _save(self, point: Point | None = None, first_frame: int = 0) -> None:
        """`point` is the one under way, which this run took up at `first_frame`."""
        if point and point.failed_frames and (file := self._failures_file(point)):
            earlier = load_failures(file).frames.tolist() if first_frame and file.exists() else []
            file.parent.mkdir(parents=True, exist_ok=True)
            save_failures(self._trials[point.key], earlier + point.failed_frames, file)
        points = [point for point in self._points.values() if point.frames]
        if self._path and points != self._saved:
            save_results(Results(self.settings, points), self._path)
            self._saved = points

    def run(self, workers: Workers) -> Generator[Point, None, None]:
        """Yields each point as it grows. However it ends, the file holds all that was counted."""
        self._save()
        for key, trial in self._trials.items():
            first_frame, due = self._points[key].frames, time.monotonic() + _SECONDS_BETWEEN_SAVES
            try:
                with closing(advance(trial, self._points[key], self.limits, workers)) as steps:
                    for self._points[key] in steps:
                        if self._points[key].stop_reason != "unfinished":
                            break
                        if time.monotonic() > due:
                            self._save(self._points[key], first_frame)
                            due = time.monotonic() + _SECONDS_BETWEEN_SAVES
                        yield self._points[key]
            finally:
                self._save(self._points[key], first_frame)
            yield self._points[key]
