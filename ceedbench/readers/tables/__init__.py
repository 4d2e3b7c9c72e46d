"""The one reader behind every table that a user brings.

Its stages: `text` decodes; `split`, `markup`, `literals` and `workbook` give rows of cells;
`layout` finds the tables and turns them upright; `measures` and `scaling` read units and powers of
ten. The modules beside this package then give the cells their meaning. Every line is used, listed
as skipped, or refused.
"""
