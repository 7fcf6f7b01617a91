"""Many points, kept in a results file as they run, so that any run can be resumed."""

import hashlib
import re
import time
from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import closing, nullcontext
from dataclasses import asdict
from pathlib import Path

from .._errors import InputError
from .failures import load_failures, save_failures
from .fingerprint import fingerprints
from .point import Point
from .pool import Workers
from .results import Results, load_results
from .results_lock import ResultsWriter, locked
from .runner import Limits, advance
from .trials import Trial, written_settings

_SECONDS_BETWEEN_SAVES = 5
#: The digest of a point's code, and then the point's own key.
_Key = tuple[str | None, str, str, float, int]


def _key(point: Point) -> _Key:
    return point.settings.get("code_digest"), *point.key


def _short_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:6]


def _by_key(name: str, part: object) -> dict[str, str]:
    """The fingerprints under their keys in a results file, the newest version first."""
    first, second = fingerprints(part)
    return {f"{_short_digest(name)}v2": second, _short_digest(name): first}


class Campaign:
    """Trials on one link. Constructing it checks everything and writes nothing."""

    def __init__(
        self,
        trials: Sequence[Trial],
        limits: Limits,
        path: Path | None = None,
        overwrite: bool = False,
        failures_folder: Path | None = None,
    ) -> None:
        self.limits, self._path, self._failures_folder = limits, path, failures_folder
        identity = trials[0].identity
        if path and any(trial.identity != identity for trial in trials):
            raise InputError(f"{path} can hold only one code; simulate each into a file of its own")
        self._trials: dict[_Key, Trial] = {}
        self._points: dict[_Key, Point] = {}
        self._keys: dict[int, _Key] = {}
        for trial in trials:
            self._add(trial)
        own = {name: part for trial in trials for name, part in trial.own_parts.items()}
        #: For each of the user's decoders and channels, what tells whether it has changed.
        self._own = {name: _by_key(name, part) for name, part in own.items()} if path else {}
        self.settings = written_settings(self.points[0].settings | asdict(limits))
        #: What the user should know about the rows that the file holds already.
        self.notes: list[str] = []

        self._saved: list[Point] | None = None
        self._writer = ResultsWriter(path) if path else None
        self._fingerprints = {k: v for each in self._own.values() for k, v in each.items()}
        self.resumes = bool(path and path.is_file() and path.stat().st_size and not overwrite)
        if path and self.resumes:
            self._resume(load_results(path), list(identity))
        for key in self._trials:
            file = self._failures_file(self._points[key])
            if file and file.exists() and not (overwrite or self._points[key].frames):
                raise InputError(f"{file} exists; choose another folder or pass --overwrite")

    def _add(self, trial: Trial) -> None:
        point = trial.new_point()
        key = self._keys[id(trial)] = _key(point)
        first = self._trials.setdefault(key, trial)
        if list(map(id, first.own_parts.values())) != list(map(id, trial.own_parts.values())):
            raise InputError(f"two decoders are called {point.decoder!r}; give each its own name")
        self._points.setdefault(key, point)

    def _resume(self, stored: Results, identity: list[str]) -> None:
        advice = "choose another file or pass --overwrite"
        for name in identity:
            if stored.settings.get(name) != self.settings.get(name):
                raise InputError(
                    f"{self._path} holds a run with {name} {stored.settings.get(name)}, not "
                    f"{self.settings.get(name)}; {advice}"
                )
        for point in stored.points:
            past = (
                point.frames > self.limits.max_frames or point.frame_errors > self.limits.max_errors
            )
            if past and _key(point) in self._trials:
                raise InputError(f"{self._path} holds a run with higher limits; {advice}")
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
        kept = {_key(point): point for point in stored.points}
        self._points = kept | {key: kept.get(key, point) for key, point in self._points.items()}
        self._saved = stored.points
        earlier = dict(re.findall(r"(\w+):(\w+)", stored.settings.get("own_code", "")))
        self.notes += [
            f"{name} has changed since {self._path} was written, and its counts go on from those "
            "in the file. If it now gives other results, rename it or overwrite the file."
            for name, each in self._own.items()
            if next((earlier[key] != value for key, value in each.items() if key in earlier), False)
        ]
        self._fingerprints = earlier | self._fingerprints

    def point_of(self, trial: Trial) -> Point:
        return self._points[self._keys[id(trial)]]

    @property
    def points(self) -> list[Point]:
        """This campaign's points as they stand, without others that the file holds."""
        return [self._points[key] for key in self._trials]

    def _failures_file(self, point: Point) -> Path | None:
        if not self._failures_folder:
            return None
        words = point.parameters + f" revision={point.revision}" * (point.revision > 1)
        name = re.sub(r"[^\w-]", "_", point.decoder, flags=re.ASCII)
        digest = _short_digest(words + point.decoder * (name != point.decoder))
        level = f"p{point.probability}" if point.ebn0_db is None else f"{point.ebn0_db}dB"
        return self._failures_folder / f"{name}_{level}_{digest}.npz"

    def _save(self, point: Point | None = None, first_frame: int = 0) -> None:
        """`point` is the one under way, which this run took up at `first_frame`."""
        if point and point.failed_frames and (file := self._failures_file(point)):
            earlier = load_failures(file).frames.tolist() if first_frame and file.exists() else []
            file.parent.mkdir(parents=True, exist_ok=True)
            save_failures(self._trials[_key(point)], earlier + point.failed_frames, file)
        points = [point for point in self._points.values() if point.frames]
        if self._writer and points != self._saved:
            own = " ".join(f"{name}:{value}" for name, value in self._fingerprints.items())
            settings = self.settings | ({"own_code": own} if own else {})
            self._writer.save(Results(settings, points))
            self._saved = points

    def run(self, workers: Workers) -> Generator[Point, None, None]:
        """Yields each point as it grows. However it ends, the file holds all that was counted."""
        with locked(self._path) if self._path else nullcontext():
            yield from self._run(workers)

    def _run(self, workers: Workers) -> Generator[Point, None, None]:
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
