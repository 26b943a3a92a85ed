"""Laws, budgets and the methods that sum them. No I/O."""
