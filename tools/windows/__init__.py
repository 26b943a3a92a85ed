"""Runs the host under Wine. `wine` sets that up, `__main__` has the checks, and `inside` those that call Windows."""
