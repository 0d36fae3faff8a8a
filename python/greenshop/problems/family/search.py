"""The exact DP where its graph is small enough; otherwise the same DP on corridors around a good sequence."""

from __future__ import annotations

import itertools
import time

import numpy as np

from gams_models.family.data import FamilyData
from greenshop.errors import InputError
from greenshop.problems.family import dp as programme
from greenshop.problems.family.bound import lower_bound
from greenshop.problems.family.plans import positions, sequence_of, timetable
from greenshop.search.portfolio import in_threads
from greenshop.search.state import Search

MOST_STATES = 10_000_000
_STATES_PER_SECOND = 500_000  # the best pace seen; beyond it an attempt only wastes the heuristic's time
_STEP_SECONDS, _CLASS_SECONDS = 4e-5, 4e-7  # that dispatching takes for each job, and for each class then
_NARROWEST = 12  # sequences that make up a corridor


def first_schedule(search: Search) -> None:
    data: FamilyData = search.data
    sequences = _first_sequences(search)
    for sequence in sequences:
        if search.best is not None and not search.remaining:
            return
        search.offer(timetable(data, sequence.tolist(), _rough_durations(data, sequence).tolist()))
    if data.job_count <= 100:
        _follow(search, sequences, search.deadline)


def dp(search: Search) -> None:
    if search.data.state_count > MOST_STATES:
        raise InputError(
            f"--method dp would need {search.data.state_count:.3g} states; the limit is {MOST_STATES:,}. "
            "Leave out --method: auto then turns to a heuristic, which scales to this size."
        )
    first_schedule(search)
    if not _exact(search, search.deadline):
        search.notes.append("The dynamic programme did not finish, so this schedule is from a dispatching rule.")


def auto(search: Search) -> None:
    data: FamilyData = search.data
    first_schedule(search)
    within_reach = data.state_count <= min(MOST_STATES, _STATES_PER_SECOND * search.remaining)
    if search.settled or (within_reach and _exact(search, time.monotonic() + 0.8 * search.remaining)):
        return
    search.notes.append(
        f"With {data.state_count:.3g} states the exact dynamic programme does not fit the time or the memory, "
        "so a heuristic was used."
    )
    until = time.monotonic() + 0.1 * search.remaining
    search.prove(lower_bound(data, search.value, lambda: min(search.remaining, until - time.monotonic())))
    search.used("corridor search")

    def improve(rng: np.random.Generator) -> None:
        width = _NARROWEST
        while not search.done:
            assert search.best is not None
            before, best = search.value, sequence_of(data, search.best.schedule)
            others = [_perturbed(best, rng) for _ in range(width)]
            others += [_perturbed(other, rng) for other in others[: width // 2]]
            _follow(search, [best, *others], search.deadline)
            # A corridor that holds nothing better is widened, up to what one pass can take in a moment.
            stuck = search.value >= before and width * data.job_count < 200_000
            width = 2 * width if stuck else _NARROWEST

    if not search.done:
        _follow(search, _first_sequences(search), search.deadline)
    in_threads(search, improve)


def _exact(search: Search, until: float) -> bool:
    search.used("dynamic programme")
    cost = _follow(search, [], until)
    if cost is not None:
        search.prove(cost)
    return cost is not None


def _follow(search: Search, sequences: list[np.ndarray], until: float) -> float | None:
    path = programme.best_path(search.data, sequences, lambda: min(search.remaining, until - time.monotonic()))
    if path is None:
        return None
    search.offer(timetable(search.data, path.sequence, path.durations))
    return path.cost


def _first_sequences(search: Search) -> list[np.ndarray]:
    """By dispatching if there is time for that, and otherwise by due date."""
    data: FamilyData = search.data
    effort = data.job_count * (_STEP_SECONDS + len(data.classes) * _CLASS_SECONDS)
    if effort <= max(search.seconds / 3, 0.3):
        return _dispatched(data)
    return [np.nonzero(data.is_job)[0][np.argsort(data.due_date[data.is_job], kind="stable")]]


def _dispatched(data: FamilyData) -> list[np.ndarray]:
    """Sequences by apparent tardiness cost, with several lengths of foresight and degrees of dislike for setups."""
    foresight, dislike, compressed = np.array(list(itertools.product((0.5, 2, 8), (0.3, 2), (0, 1)))).T[:, :, None]
    duration = compressed * data.minimum_time + (1 - compressed) * data.nominal_time
    scale = max(float(data.nominal_time.mean()), 1e-9)
    rules, classes = np.arange(len(duration)), np.arange(len(data.classes))
    done, clock = np.zeros(duration.shape, dtype=int), np.zeros((len(rules), 1))
    setup, steps = np.zeros(duration.shape), []
    # A cheap job is worth serving for the dear ones that wait behind it.
    worth = data.tardiness_cost
    for ahead in range(2, min(5, worth.shape[1] + 1)):
        window = np.lib.stride_tricks.sliding_window_view(
            np.pad(data.tardiness_cost, ((0, 0), (0, ahead - 1))), ahead, 1
        )
        worth = np.maximum(worth, window.mean(axis=2))
    for _ in range(data.job_count):
        job = classes, np.minimum(done, data.counts - 1)
        slack = np.maximum(data.due_date[job] - duration - clock, 0)
        urgency = (
            np.log(worth[job] + 1e-9) - np.log(duration + dislike * setup + 1e-6 * scale) - slack / (foresight * scale)
        )
        served = np.where(done < data.counts, urgency, -np.inf).argmax(axis=1)
        clock += (setup + duration)[rules, served][:, None]
        done[rules, served] += 1
        setup = data.setup_time[served]
        steps.append(served)
    return list(np.unique(np.transpose(steps), axis=0))


def _rough_durations(data: FamilyData, sequence: np.ndarray) -> np.ndarray:
    """Compress a job if the jobs after it that are late in any case cost more than that."""
    job = sequence, positions(sequence)
    earliest = np.cumsum(data.minimum_time[sequence] + np.append(0, data.setup_time[sequence[:-1], sequence[1:]]))
    at_stake = np.cumsum((data.tardiness_cost[job] * (earliest >= data.due_date[job]))[::-1])[::-1]
    return np.where(
        at_stake > data.compression_cost[sequence], data.minimum_time[sequence], data.nominal_time[sequence]
    )


def _perturbed(sequence: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Moves jobs, or whole runs of one class, by small or large distances."""
    cuts = np.append(True, sequence[1:] != sequence[:-1]) | (rng.random(len(sequence)) < rng.choice([0, 0.2, 1]))
    block = np.cumsum(cuts) - 1
    reach = np.exp(rng.uniform(0, np.log(len(sequence) / 2 + 1)))
    moves = rng.normal(0, reach, block[-1] + 1) * (rng.random(block[-1] + 1) < min(0.5, 1.5 / reach))
    return sequence[np.argsort((np.flatnonzero(cuts) + moves)[block], kind="stable")]
