"""Collecting a function's progress reports."""


def reports_of(function, *arguments, **settings):
    reports = []
    function(*arguments, **settings, progress=lambda task, done, total: reports.append((done, total)))
    return [(done, total) for done, total in reports if total > 0]
