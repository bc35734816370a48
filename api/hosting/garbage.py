import gc


def collect_rarely() -> None:
    """At Python's default, looking for garbage takes a third of a command's time, and of an import's.

    Loading modules makes many objects that last, and batches make many that do not.
    """
    gc.set_threshold(50_000, 20, 50)
