"""Where the console's pages say things."""

SAID = "//p[contains(@class, 'said')]"
MARKED = "//*[@aria-invalid]/@name"
FAULTS = "//main//*[@role='alert']"


def facts(page):
    return dict(zip(page("//main//dt"), page("//main//dd"), strict=True))
