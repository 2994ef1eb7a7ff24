"""A few short anneals, which meet a target on a small problem before any step is set up."""

from qimplicant._search.effort import Until
from qimplicant._search.task import Task

# On up to so many literals, so many rounds of the fast sampler take about as long as the set-up.
_SMALL, _ROUNDS = 2000, 4


def try_short_rounds(task: Task) -> Task:
    run, problem = task.run, task.problem
    is_small = len(problem.clauses.literals) <= _SMALL
    if task.until is not Until.TARGET or run.options.max_jobs or not is_small:
        return task
    plan = run.sampler.back_end.plan(problem)
    if plan.work is None:  # such a sampler may be slow, or paid for
        return task
    qubo = run.sampler.encode(problem, task.best_state, plan.penalties)
    count = run.options.reads or plan.reads // 2
    for round in range(_ROUNDS):
        reads = run.sample(qubo, reads=count, round=round, start=task.best_state).reads
        if (best := reads.best_valid) is not None:
            run.best.offer("sample", problem, best)
            with run.stage("prune"):
                run.best.offer("prune", problem, task.pruner.pruned(best))
        if run.at_target or run.best.is_minimum:
            break
    return task
