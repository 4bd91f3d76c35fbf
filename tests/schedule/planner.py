"""Schedules jobs on their own calendars by counting hours, as a planner's program would.

Nothing here uses the package.
"""

import random
from datetime import datetime, time, timedelta

from tests.schedule import writers
from tests.schedule.writers import Site

HOUR = timedelta(hours=1)
OPENING = datetime.combine(writers.START, time())


def mixed_jobs(seed):
    """A third of them are on other calendars."""
    draw, jobs = random.Random(seed), writers.random_jobs(seed)
    sites = [Site(7, 24), Site(7, 8), Site(6, 10), writers.random_site(seed + 100)]
    jobs[:4] = [job._replace(site=draw.choice(sites)) for job in jobs[:4]]
    return jobs


def moved(site, moment, hours):
    """By so many working hours, forward or back."""
    while hours > 0:
        hours -= site.works_at(moment)
        moment += HOUR
    while hours < 0:
        moment -= HOUR
        hours += site.works_at(moment)
    return moment


def days_between(site, first, last):
    hours = (first + n * HOUR for n in range((last - first) // HOUR))
    return sum(map(site.works_at, hours)) / site.hours


def scheduled(jobs, main, lags_on):
    """The jobs with their dates. A lag is on the calendar of the "predecessor" or "successor"."""
    site = {job.id: job.site or main for job in jobs}
    hours = {job.id: job.days * site[job.id].hours for job in jobs}
    links = [
        (a, job.id, kind, site[a if lags_on == "predecessor" else job.id], lag * main.hours)
        for job in jobs
        for a, kind, lag in job.after
    ]

    def opened(key, moment):
        return moved(site[key], moment, 1) - HOUR if hours[key] else moment

    def event(key, start, end):
        return moved(site[key], start, hours[key]) if end == "F" else start

    def start_for(key, moment, end):
        return moved(site[key], moment, -hours[key]) if end == "F" else moment

    early = {job.id: opened(job.id, OPENING) for job in jobs}
    for job in (job for job in jobs if job.not_before):
        early[job.id] = opened(job.id, datetime.combine(main.date_of(job.not_before), time(6)))
    former = None
    while former != early:
        former = dict(early)
        for a, b, kind, on, lag in links:
            ready = moved(on, event(a, early[a], kind[0]), lag)
            early[b] = max(early[b], opened(b, start_for(b, ready, kind[1])))
    finish = {key: event(key, start, "F") for key, start in early.items()}
    late = {key: start_for(key, max(finish.values()), "F") for key in early}
    while former != late:
        former = dict(late)
        for a, b, kind, on, lag in links:
            due = moved(on, event(b, late[b], kind[1]), -lag)
            late[a] = max(min(late[a], start_for(a, due, kind[0])), early[a])
    return [job._replace(dates=(early[job.id], finish[job.id], late[job.id])) for job in jobs]
