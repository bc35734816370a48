import gc


def collect_rarely() -> None:
    """Run the garbage collector less often. At Python's default it takes a third of a command's or an import's time.

    Loading modules makes many objects that last, and batches make many that do not.
    """
    gc.set_threshold(50_000, 20, 50)
