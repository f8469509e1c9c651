"""Section V and Appendix C: integer factors, equal budgets and no padding.

Here h is the height (the paper's m̄), K stands for its K̄, and g is `equal_budget_cost`.
"""

MODULES = ("search", "allocation", "height", "height_steps", "unequal")
