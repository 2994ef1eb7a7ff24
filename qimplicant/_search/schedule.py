"""The one place that decides which step runs next, and when the search is over.

Each step has a share of the effort, which grows when the step gains and shrinks when it does
not. The step that is furthest behind its share goes next. Unless it runs alone, others join it in
a batch. Work alone decides who is in a batch, and they publish in a fixed order, so the number of
processors changes only how soon the batch ends.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

from qimplicant._base.clock import Stopped
from qimplicant._base.processors import usable_processors
from qimplicant._search.effort import Until
from qimplicant._search.run import Run
from qimplicant._search.step import Step

# Short turns share findings sooner, and long ones spend less in Python.
_SHORTEST_TURN, _LONGEST_TURN, _TURN_A_LITERAL = 100_000, 8_000_000, 10
# A batch holds the work of two turns, each cut into up to so many slices. More slices can keep more
# processors busy.
_TURNS_A_BATCH, _MOST_SLICES = 2, 4
# A wider range favours a step that gains, but is slower to notice that another has begun to.
_MOST_SHARE, _MOST_SHARE_ALONE = 2, 32
# A step falls from its first share to its least after so many judgements without a gain.
_CHANCES = 3
# Good answers come ever more slowly, so the steps that found the latest ones keep a share for
# that. Each gain moves so much of this credit to its step.
_CREDIT_A_GAIN = 0.25
# A higher bound is a gain only if it closes so much of the gap.
_GAP_WORTH_CLOSING = 0.1
# With no limit given: how long to go on after the last gain, and how long in all.
_PATIENCE_A_LITERAL, _MOST_PATIENCE, _MOST_WORK = 20_000, 120_000_000, 210_000_000
# Both are for a bound that is close to the answer. If it is far below, much may be left to gain,
# and they grow by up to these.
_PATIENCE_FOR_A_GAP, _WORK_FOR_A_GAP = 360_000_000, 440_000_000
# A bound creeps up at ever greater cost, so it prolongs the search only within so many patiences.
_PATIENCES_FOR_THE_BOUND = 5
# A user who grants time wants it used, but not on a formula that was settled at once.
_PATIENCES = {Until.STALLED: 1, Until.TIME_LIMIT: 12, Until.TARGET: math.inf, Until.PROOF: math.inf}
# On more literals than this, a solver for each step would double the memory in use. So they wait
# for as long as the sampler gains.
_HUGE = 2_000_000


@dataclass(eq=False)
class _Account:
    step: Step
    share: float
    #: Its own lower bound, and how far that was from the best answer at its last gain.
    bound: float
    gap: float
    credit: float = 0.0
    #: The cost that its last turn saved, for each unit of work.
    rate: float = 0.0
    #: Its work so far, each turn's divided by the share that it then had.
    charged: float = 0.0
    spent: float = 0.0
    #: A step is judged whenever its work has grown by half, on what it gained since last time.
    judged_at: float = 0.0
    saved: float = 0.0
    raised: float = 0.0

    def due(self, offered: float) -> float:
        return self.charged + self.step.next_work(offered) / (2 * self.share)

    def charge(self, work: float, gap: float) -> None:
        step = self.step
        self.spent += work
        self.charged += work / self.share
        if step.runs_alone or self.spent >= 1.5 * self.judged_at:
            has_gained = self.saved > 0 or self.raised > _GAP_WORTH_CLOSING * gap
            factor = max(2, (step.first_share / step.least_share) ** (1 / _CHANCES))
            most = _MOST_SHARE
            if step.runs_alone:  # it takes few and long turns, so each of them says more
                factor, most = 4, _MOST_SHARE_ALONE
            self.share *= factor if has_gained or step.is_catching_up else 1 / factor
            self.share = max(min(self.share, most), step.least_share + self.credit)
            self.judged_at, self.saved, self.raised = self.spent, 0.0, 0.0


#: The work for each step that takes part.
_Batch = dict[_Account, float]


def patience_for(size: int, gap: float = 0) -> float:
    """`gap` is the share of the best cost that the bound leaves unexplained."""
    return min(_PATIENCE_A_LITERAL * size, _MOST_PATIENCE + _PATIENCE_FOR_A_GAP * gap**2)


class Schedule:
    """`size` is the number of literals that the steps work on.

    It ends when the bound meets the best answer, when every step is done, or as `until` says.
    """

    def __init__(self, run: Run, steps: Sequence[Step], size: int, until: Until) -> None:
        self._run, self._size, self._until = run, size, until
        bound, gap = run.best.bound, run.best.cost - run.best.bound
        self._accounts = [_Account(step, step.first_share, bound, gap) for step in steps]
        self._patiences = _PATIENCES[until]
        self._shortest = max(_SHORTEST_TURN, _TURN_A_LITERAL * size)
        self._elapsed = self._last_gain = 0.0

    def carry_out(self, first: Step | None = None) -> None:
        """`first` takes the first turn, whatever is known. Raises `Stopped` at the time limit."""
        batch = {a: a.step.next_work(self._offered) for a in self._accounts if a.step is first}
        for account, work in batch.items():
            account.charged = -work  # this turn is owed to it
        with ThreadPoolExecutor(usable_processors()) as pool:
            while batch := batch or self._choose():
                self._run.clock.check()
                self._take_turns(batch, pool)
                batch = {}

    @property
    def _offered(self) -> float:
        return max(self._shortest, min(self._elapsed / 8, _LONGEST_TURN))

    @property
    def _end(self) -> float:
        """The work at which the search ends, unless there is another gain."""
        gap = 1 - self._run.best.bound / self._run.best.cost
        patience = self._patiences * patience_for(self._size, gap)
        end = self._last_gain + max(patience, self._last_gain)
        return end if self._patiences > 1 else min(end, _MOST_WORK + _WORK_FOR_A_GAP * gap**2)

    def _choose(self) -> _Batch:
        run, offered = self._run, self._offered
        if run.best.is_minimum or (run.at_target and self._until is not Until.PROOF):
            return {}
        waiting = [each for each in self._accounts if each.due(offered) < math.inf]
        waiting.sort(key=lambda account: account.due(offered))
        if self._size > _HUGE and any(a.step.runs_alone and a.share > 1 for a in self._accounts):
            waiting = [account for account in waiting if account.step.runs_alone]
        end = self._end
        if not waiting or self._elapsed + waiting[0].step.next_work(offered) / 2 > end:
            return {}
        run.clock.progress = self._elapsed / end if end < math.inf else None
        if waiting[0].step.runs_alone:
            return {waiting[0]: waiting[0].step.next_work(offered)}
        return self._deal([account for account in waiting if not account.step.runs_alone], offered)

    def _deal(self, accounts: list[_Account], offered: float) -> _Batch:
        """Each slice goes to the step that is then furthest behind, up to a whole turn."""
        slices, batch = min(int(offered / self._shortest), _MOST_SLICES), _Batch()
        size = offered // slices
        for _ in range(_TURNS_A_BATCH * slices):
            if takers := [each for each in accounts if batch.get(each, 0) + size <= offered]:
                taker = min(takers, key=lambda a: a.due(size) + batch.get(a, 0) / a.share)
                batch[taker] = batch.get(taker, 0) + taker.step.next_work(size)
        return batch

    def _take_turns(self, batch: _Batch, pool: ThreadPoolExecutor) -> None:
        run, cost, offered = self._run, self._run.best.cost, self._offered
        accounts = sorted(batch, key=batch.__getitem__, reverse=True)  # so that they pack well
        steps, given = [each.step for each in accounts], [batch[each] for each in accounts]
        works = list((pool.map if len(batch) > 1 else map)(self._advance, steps, given))
        self._elapsed += max(*works, sum(works) / _TURNS_A_BATCH)
        for account, work in zip(accounts, works, strict=True):
            account.step.publish()
            self._note_saving(account, cost - run.best.cost, work)
            self._note_bound(account)
            cost = run.best.cost
            account.charge(work, cost - account.bound)
        # Work that only filled the batch must not count against a step.
        least = min(account.charged for account in accounts)
        for account in accounts:
            account.charged = min(account.charged, least + offered / account.share)

    def _note_saving(self, account: _Account, saved: float, work: float) -> None:
        account.saved, account.rate = account.saved + saved, saved / max(work, 1)
        if not saved:
            return
        self._last_gain = self._elapsed
        for other in self._accounts:
            is_twin = type(other.step) is type(account.step)
            other.credit += _CREDIT_A_GAIN * (is_twin - other.credit)
            other.share = max(other.share, other.credit)
            other.gap = self._run.best.cost - other.bound
            if other.step.runs_alone and other.rate < account.rate:
                other.share = min(other.share, 1)  # or it would take ever longer turns to yield

    def _note_bound(self, account: _Account) -> None:
        """A step is judged by its own bound, as one that is behind may yet be first to a proof."""
        best = self._run.best
        bound = max(account.bound, account.step.bound)
        account.raised, account.bound = account.raised + bound - account.bound, bound
        is_early = self._elapsed < _PATIENCES_FOR_THE_BOUND * self._patiences * patience_for(
            self._size
        )
        if is_early and best.cost - bound < (1 - _GAP_WORTH_CLOSING) * account.gap:
            account.gap, self._last_gain = best.cost - bound, self._elapsed

    def _advance(self, step: Step, work: float) -> float:
        if step.runs_alone:
            return step.advance(work)
        with self._run.stage(step.name), suppress(Stopped):  # what it found is still published
            return step.advance(work)
        return work
