"""First schedules."""


def dive(*arguments):
    return ()
