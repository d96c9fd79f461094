from autograde.hidden.household import hard_days

CASES = {"bill": hard_days}
