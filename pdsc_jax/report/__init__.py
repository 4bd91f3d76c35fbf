"""The answer in words, charts and a page, from a run's files alone.

Others use `content`, `page`, `summary`, `many`, `notices`, `dates`, `words` and `source`.
"""
