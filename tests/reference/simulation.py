"""A mine worked day by day: each crew starts when it may, and works its quota at full pace."""

import math

import numpy as np

_SLACK = 1e-6


class Simulation:
    """`quota(job, period's position, days left in it)` is asked once a job is ready in a period.

    `start` and `finish` hold each job's time and period.
    """

    def __init__(self, site, quota):
        self.site, self.start, self.finish = site, {}, {}
        self.left = {job: job.size for job in site.jobs}
        self.done = np.zeros((len(site.periods), len(site.jobs)))
        for at, period in enumerate(site.periods):
            to_do = {}
            for day in range(math.ceil(period.days)):
                morning = period.begin + day
                self._work_a_day(at, morning, min(morning + 1, period.end), to_do, quota)

    def _ready(self, job, at):
        times = [0.0]
        for other, kind, days, periods in job.waits:
            time, period = (self.start if kind == "SS" else self.finish).get(other, (math.inf, 0))
            times.append(time + days if period + periods <= at else math.inf)
        return max(times)

    def _work_a_day(self, at, morning, night, to_do, quota):
        period = self.site.periods[at]
        night += _SLACK * period.days * (night == period.end)
        idle = {job: column for column, job in enumerate(self.site.jobs) if to_do.get(job, 1) > 0}
        while ready := [job for job in idle if self._ready(job, at) < night]:
            for job in ready:
                column, begin = idle.pop(job), max(morning, self._ready(job, at))
                if job not in to_do:
                    to_do[job] = quota(job, at, max(period.end - begin, 0))
                    given = job.size - self.left[job] + to_do[job]
                    if given >= job.token * (1 - _SLACK):
                        self.start.setdefault(job, (begin, at))
                speed = job.rate("max", period) / period.days
                amount = min(to_do[job], speed * (night - begin))
                to_do[job] -= amount
                self.left[job] -= amount
                self.done[at, column] += amount
                if not to_do[job] and self.left[job] <= _crumb(job):
                    self.finish.setdefault(job, (begin + amount / speed, at))


def _crumb(job):
    return 0.001 + _SLACK * job.size


def carry_out(site, plan):
    """The simulation of a plan, and the names of the rules that it breaks."""
    column = {job: at for at, job in enumerate(site.jobs)}
    run, broken = Simulation(site, lambda job, at, _: plan[at, column[job]]), set()

    def check(rule, value, most):
        if value > most * (1 + _SLACK) + _SLACK:
            broken.add(rule)

    check("Sequence", (plan - run.done).max(), 0)
    for period, row in zip(site.periods, plan, strict=True):
        for rule, most in period.limits.items():
            check(rule, row @ [job.draws.get(rule, 0) for job in site.jobs], most)
        active = sum(job.is_stope and row[at] > _SLACK for job, at in column.items())
        check("Most units active", active, period.max_active)
    for job, own in zip(site.jobs, plan.T, strict=True):
        check("Reserve", own.sum(), job.size)
        for at, period in enumerate(site.periods):
            check("Maximum rate", own[at], job.rate("max", period))
            if job.size - own[: at + 1].sum() > _crumb(job):
                check("Minimum rate", job.rate("min", period) * (own[at] > _SLACK), own[at])
                check("Continuous work", job.floor(period) * (own[:at] > _SLACK).any(), own[at])
    return run, broken


def dispatched(site, rng):
    """A plan by a shift boss who gives whoever is ready what is left, and sometimes less."""
    spare = [dict(period.limits, active=period.max_active) for period in site.periods]
    left = {job: job.size for job in site.jobs}

    def quota(job, at, days):
        period, draws = site.periods[at], job.draws | {"active": 0}
        fits = [spare[at][name] / own for name, own in draws.items() if own]
        most = min(left[job], job.rate("max", period) * days / period.days, *fits)
        most *= rng.choice([1, 1, 1, 0.7])
        crowded = job.is_stope and spare[at]["active"] < 1
        if crowded or most < min(left[job], max(job.rate("min", period), job.token)) or most < 1e-6:
            return 0.0
        left[job] -= most
        spare[at]["active"] -= job.is_stope
        for name, own in draws.items():
            spare[at][name] -= own * most
        return most

    return Simulation(site, quota).done
